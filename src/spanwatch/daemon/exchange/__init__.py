"""Runs the exchanges with other systems beside the cycle."""
