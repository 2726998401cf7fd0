"""The part of the search that Numba compiles: records in arrays, and no allocation."""
