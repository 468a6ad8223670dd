"""A table to finds. Each layout has `read(table, source)`, and none says who is an expert."""
