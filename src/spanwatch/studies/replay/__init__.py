"""The engine over recorded readings, and its result files."""
