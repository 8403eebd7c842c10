"""The connection to the broker: readings in, results out."""
