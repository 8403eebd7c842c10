"""The HTTP server: metrics, the API and the status page."""
