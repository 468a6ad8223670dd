"""The test of a committee's answers."""
