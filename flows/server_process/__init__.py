"""A Prefect server of Umlauf's own, in a child process."""
