"""Tests the ratings against the weather that came, and fits the firm margins to it."""
