"""SCIP on the exact model of small regions of a plan, with everything else fixed."""
