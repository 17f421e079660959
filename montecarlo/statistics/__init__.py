"""From time series to estimates with errors, and from estimates to transitions."""
