"""A reading that makes things worse is believed at once. One that makes them better must be plausible or confirmed."""
