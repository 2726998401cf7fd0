"""Lower bounds: models that every valid plan is a solution of."""
