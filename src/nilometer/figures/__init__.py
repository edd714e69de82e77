"""Matplotlib axes from records, fits and results. `nilometer.plot` is their public face."""
