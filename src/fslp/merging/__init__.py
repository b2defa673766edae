"""Patches and three-way merges, made as splices on the original bytes."""
