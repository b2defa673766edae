"""XPath 1.0 on documents."""
