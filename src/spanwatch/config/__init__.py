"""The TOML file's keys and their checks."""
