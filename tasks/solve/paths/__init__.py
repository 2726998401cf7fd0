"""The path model of a horizon: a column for each way that one vehicle can take."""
