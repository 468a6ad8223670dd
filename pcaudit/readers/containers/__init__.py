"""Bytes to tables or documents: text, workbooks, JSON, arrays, compression and limits."""
