"""A version that is stored against its base. docs/specifications/format-delta.md specifies it."""
