"""A record joined to the posterior of many models."""

from dataclasses import dataclass

import pandas as pd

from .._errors import SimulationWarning, check_fraction, check_number, warn
from .._random import generator
from .._result import Result
from .._types import Array, Seed
from ..inference.months.monthly_traces import months_to_simulate
from ..inference.prediction.trace_checks import check_traces, unlike_record
from ..inference.today import FromToday
from ..records.covariates import Covariates
from .predictor_effect import PredictorEffect
from .year_so_far import YearSoFar


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Result):
    """The result of `outlook`. Its forecasts always include the uncertainty of the model and its parameters.

    Attributes
    ----------
    weights
        The posterior probability of each family (rows) on each Box-Cox exponent (columns).
    lower
        The floor; None without one.
    warnings
        What to know before trusting the forecast.
    so_far
        The first year, if it was forecast from days or months; otherwise None.
    why_annual
        Why a record's days or months could not be used, or else empty.
    annual
        Whether whole years alone were asked for.
    predictors
        What any predictors show, and what they do to the forecast.
    """

    weights: pd.DataFrame
    lower: float | None
    warnings: tuple[str, ...]
    state: FromToday
    so_far: YearSoFar | None = None
    why_annual: str = ""  # the warning, if a record's days or months could not be used
    annual: bool = False  # whole years alone were asked for
    predictors: PredictorEffect | None = None

    @property
    def record(self) -> pd.Series:
        """The whole years that the outlook was made from."""
        return self.state.record.series()

    def forecast(self, steps: int = 1, level: float = 0.9, *, exog: Covariates | None = None) -> pd.DataFrame:
        """Forecast the coming years, in the same table as `Fit.forecast`.

        Parameters
        ----------
        steps, level
            The years ahead, and the probability of each one's interval.
        exog
            The coming years' covariates, if the mean has any.

        Returns
        -------
        pandas.DataFrame
            By year: ``mean``, ``median``, ``sd``, and the interval's ``lower`` and ``upper`` ends. Near a
            floor, ``dry`` is the chance of a year at it. ``attrs["notes"]`` has any cautions.

        Examples
        --------
        >>> outlook = nm.outlook(nm.datasets.load("aswan"))
        >>> outlook.forecast()["median"].round().tolist()
        [824.0]
        """
        return self.state.future(steps, "parameters", 0, exog).table(check_fraction(level, "level"))

    def forecast_mean(
        self, years: int, level: float = 0.9, *, rng: Seed = 0, exog: Covariates | None = None
    ) -> pd.Series:
        """The same for the mean of the coming ``years``.

        Parameters
        ----------
        years, level
            How many are averaged, and the probability of the interval.
        rng
            A seed, or a NumPy Generator. The default is fixed, so that a forecast is the same twice.
        exog
            The coming years' covariates, if the mean has any.

        Returns
        -------
        pandas.Series
            The ``mean``, ``median``, ``sd``, ``lower`` and ``upper`` of the mean over those years.

        Examples
        --------
        >>> outlook = nm.outlook(nm.datasets.load("aswan"))
        >>> lower, upper = outlook.forecast_mean(30)[["lower", "upper"]]
        """
        return self.state.future(years, "parameters", rng, exog).table_of_mean(check_fraction(level, "level"))

    def exceedance(self, threshold: float, steps: int = 1, *, exog: Covariates | None = None) -> pd.Series:
        """The probability that each coming year's value is above ``threshold``.

        Parameters
        ----------
        threshold, steps
            A value in the record's units, and the years ahead.
        exog
            The coming years' covariates, if the mean has any.

        Returns
        -------
        pandas.Series
            The probabilities, by year.

        Examples
        --------
        >>> outlook = nm.outlook(nm.datasets.load("aswan"))
        >>> outlook.exceedance(1000).round(1).tolist()
        [0.1]
        """
        return self.state.future(steps, "parameters", 0, exog).exceedance(
            check_number(threshold, "threshold")
        )

    def simulate(
        self, n: int, size: int | None = None, rng: Seed = None, *, exog: Covariates | None = None
    ) -> Array:
        """The n years that follow the record: shape (size, n), or (n,) with no size.

        Each trace has its own draw of the scale, the family and the parameters.

        Parameters
        ----------
        n, size, rng
            The years in a series, the number of series, and a seed or a NumPy Generator.
        exog
            The coming years' covariates, if the mean has any.

        Returns
        -------
        numpy.ndarray
            A row a series; with no size, one series.

        Examples
        --------
        >>> outlook = nm.outlook(nm.datasets.load("aswan"))
        >>> outlook.simulate(30, size=100, rng=1).shape
        (100, 30)
        """
        count = check_traces(n, size)
        traces = self.state.future(n, "parameters", rng, exog).traces(count)
        for note in unlike_record(traces, self.state.record):
            warn(note, SimulationWarning)
        return traces[0] if size is None else traces

    def simulate_months(
        self, n: int, size: int | None = None, rng: Seed = None, *, exog: Covariates | None = None
    ) -> pd.DataFrame:
        """The months of the n years that follow a record of days or months.

        Each year's months make up that year of `simulate`, with the same seed. The first year keeps the
        months that have passed. docs/methods/storage.md has the method.

        Parameters
        ----------
        n, size, rng
            The years in a trace, the number of traces, and a seed or a NumPy Generator.
        exog
            The coming years' covariates, if the mean has any.

        Returns
        -------
        pandas.DataFrame
            A row a month, dated by its first day, and a column a trace. The values are monthly means, or
            monthly sums if the record's years are sums.

        Examples
        --------
        >>> import pandas as pd
        >>> months = pd.date_range("1990-10", periods=367, freq="MS")
        >>> flow = pd.Series(nm.ARMA(1, 0, boxcox=0).fix(ar=[0.8], sigma2=0.1).simulate(367, rng=1), months)
        >>> nm.outlook(flow, year_start=10).simulate_months(30, size=100, rng=1).shape
        (360, 100)
        """
        count = check_traces(n, size)
        random = generator(rng)
        months = months_to_simulate([self.state.record], n, count)
        return self.state.today.by_month(months, self.simulate(n, count, random, exog=exog), random)
