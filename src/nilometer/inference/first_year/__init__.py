"""The first year of a forecast, from the latest months and from predictors such as snow."""
