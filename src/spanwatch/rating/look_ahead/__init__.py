"""Temperatures, sags and clearances at each horizon, and the time to violation."""
