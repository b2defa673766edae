"""Which node of the old input became which node of the new one."""
