"""The search's records as a plan's rows, with names."""
