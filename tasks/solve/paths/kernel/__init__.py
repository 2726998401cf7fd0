"""What Numba compiles for the path model."""
