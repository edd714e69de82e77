"""Many gauges: a row for each, and joint traces and tests for those that share their weather."""
