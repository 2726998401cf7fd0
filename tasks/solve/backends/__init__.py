"""The solvers that the models are handed to. They know nothing of railways."""
