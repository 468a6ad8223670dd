"""Ways to make one alternative overtake another."""
