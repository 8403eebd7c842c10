"""The studies of a line as a circuit."""
