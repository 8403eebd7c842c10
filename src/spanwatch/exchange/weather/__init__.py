"""Forecasts from Open-Meteo, MET Norway and the US National Weather Service."""
