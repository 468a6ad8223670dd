"""Evidence of manipulation, and its calibration. Needs numpy alone."""
