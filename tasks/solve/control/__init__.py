"""What runs when, for how long, and what has been found so far."""
