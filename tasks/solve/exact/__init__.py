"""The hypergraph model written out in full, which proves optimality where it fits."""
