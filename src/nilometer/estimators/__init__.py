"""Estimators of the Hurst exponent, under one signature."""
