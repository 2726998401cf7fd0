"""Large-neighbourhood search: SCIP on small regions of a plan, with everything else fixed."""
