"""Temperature, sag and tension sensors, and how they correct the model."""
