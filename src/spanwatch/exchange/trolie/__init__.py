"""TROLIE: rating proposals for a clearinghouse, and the client that submits them."""
