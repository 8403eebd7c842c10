"""Firm ratings: what a line may be loaded to, although its weather is uncertain and will change."""
