"""Units of measure: the one table of them, and finding them in headers and keys."""
