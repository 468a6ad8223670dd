"""What is odd but no accusation. Each kind is a file, listed in kinds.py."""
