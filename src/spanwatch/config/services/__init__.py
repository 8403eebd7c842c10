"""The tables of what the daemon connects to. They decide no rating."""
