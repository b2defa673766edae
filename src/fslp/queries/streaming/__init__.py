"""Queries on a document or an archive, one table of nodes at a time."""
