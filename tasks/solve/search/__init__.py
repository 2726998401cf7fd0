"""Simulated annealing with every rule and every price."""
