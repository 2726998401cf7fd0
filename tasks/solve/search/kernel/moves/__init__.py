"""The changes that the search tries. `shares.py` says how often."""
