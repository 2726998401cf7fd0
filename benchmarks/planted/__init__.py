"""Scenarios built round a known plan, the witness, with limits tightened to what it uses."""
