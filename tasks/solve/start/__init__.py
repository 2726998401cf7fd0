"""Drafts for the search to start from."""
