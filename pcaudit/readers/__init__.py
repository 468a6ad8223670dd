"""Bytes -> table -> one module for each layout -> validated records."""
