"""Applying JSON Patch, JSON Merge Patch and XML Patch."""
