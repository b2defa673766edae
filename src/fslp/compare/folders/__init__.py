"""Comparing folders and zip files."""
