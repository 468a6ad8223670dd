"""Bytes -> tables (containers) -> finds (layouts, tools) -> experts and questions (roles) -> validated records."""
