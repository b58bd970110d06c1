"""Beat matching and statistics."""
