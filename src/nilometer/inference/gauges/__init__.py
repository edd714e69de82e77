"""Several gauges at once."""
