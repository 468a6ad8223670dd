"""The test of one expert's answers."""
