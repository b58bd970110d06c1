"""The public databases: what is known of each, downloading them, and synthetic patients."""
