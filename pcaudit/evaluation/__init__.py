"""Measuring detectors on labelled data."""
