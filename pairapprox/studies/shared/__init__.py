"""What the studies share: their scans, starts, theories, and the cells of their tables."""
