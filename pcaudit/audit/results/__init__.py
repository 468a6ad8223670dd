"""Panels and decisions as arrays, and their weights."""
