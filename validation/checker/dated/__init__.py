"""The rules as they hold for a horizon, between what is fixed before it and after it."""
