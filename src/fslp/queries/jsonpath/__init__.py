"""JSONPath on documents."""
