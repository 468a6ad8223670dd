"""The policy, and the verdict on a whole run."""
