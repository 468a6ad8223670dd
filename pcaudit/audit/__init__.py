"""Results for matrices and panels, and the gate."""
