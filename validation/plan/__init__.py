"""A plan in memory, valid or not: its rows, who follows whom, and edits that can be undone."""
