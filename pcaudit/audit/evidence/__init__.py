"""The tests, applied to matrices and groups."""
