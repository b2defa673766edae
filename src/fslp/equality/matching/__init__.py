"""Matching a small pattern against a compressed forest, under laws. search.py gives the plan."""
