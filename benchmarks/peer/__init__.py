"""A week of single units with no other rule is an assignment problem, which SciPy solves."""
