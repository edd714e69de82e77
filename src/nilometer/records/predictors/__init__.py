"""Predictors of the first year of a forecast, such as snow and rain, and when each value was known."""
