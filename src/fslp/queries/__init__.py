"""Queries: XPath and JSONPath, evaluated on the rules of a grammar or on a table of nodes."""
