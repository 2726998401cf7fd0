"""Random edits of plans, with the checker as the only judge.

Nothing here is shared with the solver or the brute force, so neither are their blind spots.
"""
