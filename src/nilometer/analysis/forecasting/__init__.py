"""What comes next: the outlook, and backtests of forecasts."""
