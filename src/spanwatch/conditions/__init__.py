"""From readings to the weather and current of each span, now and as forecast."""
