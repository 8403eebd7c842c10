"""Towers and stations from GIS files and projected tables, turned into the ordinary tables that `grid` reads."""
