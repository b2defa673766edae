"""`Laws`, their paths and predicates, and how they are compiled for one job."""
