"""Times: one stamp, a stated format, an interval, and a whole column in its zone."""
