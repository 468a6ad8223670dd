"""What only models of formats 1 and 2 need. It is imported when one is loaded, and never changes."""
