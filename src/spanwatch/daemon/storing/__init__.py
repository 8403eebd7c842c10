"""How the daemon makes readings and results durable."""
