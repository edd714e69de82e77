"""The findings, in plain sentences."""
