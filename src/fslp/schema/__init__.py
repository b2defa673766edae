"""Validation: schemas compiled to forest automata, and run on the grammar."""
