"""Queries on the rules of a grammar."""
