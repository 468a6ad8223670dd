"""What a winner depends on: experts, weights, small changes and suppositions."""
