"""The threads that run the jobs, and when they stop."""
