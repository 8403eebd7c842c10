"""From the settings and the tables of towers, ground and stations to one validated, immutable grid."""
