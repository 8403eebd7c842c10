"""The `[sources]` tables, which map other systems' messages and files."""
