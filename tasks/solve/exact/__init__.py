"""The hypergraph model written out in full, which proves optimality where it fits.

It is exact but for when services start, where it allows more than the rules do. So its bound holds
for every valid plan, and its solutions are only starts for the search.
"""
