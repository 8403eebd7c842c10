"""Conductor data sheets, the catalogue, and properties from strandings."""
