"""What Prefect is told of a run: its name, artifacts, heartbeat, events and final state."""
