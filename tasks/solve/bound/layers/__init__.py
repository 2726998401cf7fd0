"""Flows of single units that follow the timelines' blocks, and carry what those forget."""
