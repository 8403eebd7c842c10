"""CGMES: current limits for a grid model, by its own mRIDs."""
