"""Flows of single units that follow the time-space model's blocks, and carry what those forget."""
