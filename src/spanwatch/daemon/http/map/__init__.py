"""The lines as GeoJSON, for the status page and for Grafana."""
