"""The ground under the lines, from a terrain model to ordinary tables."""
