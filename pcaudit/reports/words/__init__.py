"""The audit in plain sentences, shared by every format that people read. Each format escapes them."""
