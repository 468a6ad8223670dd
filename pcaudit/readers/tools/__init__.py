"""One module for each other tool. They know who answered what, and say so in the record."""
