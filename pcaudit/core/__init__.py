"""The matrix record and bare numerics on (batch, n, n) stacks. Imports nothing else of the project."""
