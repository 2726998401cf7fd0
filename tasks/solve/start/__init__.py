"""Solutions for the search to start from."""
