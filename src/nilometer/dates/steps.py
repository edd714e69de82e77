"""The steps that are added to NumPy's dates. A bare number would not say its unit, and NumPy warns of it."""

import numpy as np

ONE_SECOND = np.timedelta64(1, "s")
ONE_DAY = np.timedelta64(1, "D")
ONE_MONTH = np.timedelta64(1, "M")
ONE_YEAR = np.timedelta64(1, "Y")
