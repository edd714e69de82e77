"""Seasonal rivers for the tests of days and months."""

import numpy as np
import pandas as pd

import nilometer as nm


def river(end="2020-04", step="MS", start="1970-10", seed=1):
    dates = pd.date_range(start, end, freq=step)
    memory = 0.85 if step == "MS" else 0.99
    noise = nm.ARMA(1, 0).fix(ar=[memory], sigma2=0.3 * (1 - memory**2)).simulate(len(dates), rng=seed)
    return pd.Series(
        50 * np.exp(noise + 0.6 * np.sin(2 * np.pi * dates.day_of_year / 365)), dates, name="flow"
    )
