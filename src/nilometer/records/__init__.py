"""Readings in, a checked record out: the calendar, years, gaps, units and covariates."""
