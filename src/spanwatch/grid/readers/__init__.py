"""The tables of towers, clearances and stations, read and checked."""
