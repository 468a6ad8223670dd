"""Records to groups, links and trees, with the decision file."""
