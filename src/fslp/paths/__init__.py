"""The path engine: XPath, JSONPath and bare names, and the automaton that they compile to."""
