"""Sections of track, their closures, and what these do to empty runs."""
