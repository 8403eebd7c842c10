"""Loadability in MW for each cycle, and the time spent in overload."""
