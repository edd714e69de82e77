"""Gauges that share their weather: joint traces, joint tests, and their memory."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ... import _limits
from ..._errors import InputError, SimulationWarning, check_choice, check_count, warn
from ..._options import option
from ..._progress import track
from ..._random import generator, integer_seed
from ..._result import Result
from ..._types import Array, Seed
from ...inference.fitted_process import UNCERTAINTIES, State
from ...inference.gauges.shared_weather import calendar, innovation_correlation, shared_normals
from ...inference.months.monthly_traces import months_to_simulate
from ...inference.prediction.trace_checks import check_traces, unlike_record
from ...models import Model
from ...models.fit import Fit
from ..selection.preservation import Statistic
from ..selection.ranking import Ranking, fgn_fit
from .common_change import with_any_change
from .joint_tests import Gauge, GaugeTest, JointTest, joint_test, of_preservation, of_step, of_trend
from .long_against_short import tallies
from .network import Network
from .regional_memory import DEFAULT_RIVAL, RegionalDiscrimination, judged, rival_named
from .typical_hurst import RegionalHurst, typical_hurst


@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """The result of `region`.

    Attributes
    ----------
    rankings
        Each gauge's models, by its name.
    failures
        By name, why a gauge was left out.
    """

    rankings: dict[str, Ranking]
    failures: dict[str, str]

    @property
    def gauges(self) -> list[str]:
        """Their names, in the order of the traces' last axis."""
        return list(self.rankings)

    @property
    def end(self) -> int:
        """The last year of any record."""
        return int(max(state.record.years[-1] for state in self._states))

    @property
    def fits(self) -> dict[str, Fit]:
        """Each gauge's best fit."""
        return {name: ranking.best for name, ranking in self.rankings.items()}

    @cached_property
    def correlation(self) -> pd.DataFrame:
        """The correlation between the gauges of those fits' innovations in the same year."""
        return pd.DataFrame(innovation_correlation(self._states), self.gauges, self.gauges)

    def simulate(
        self,
        n: int,
        size: int | None = None,
        rng: Seed = None,
        *,
        conditional: bool = False,
        uncertainty: str = "none",
    ) -> Array:
        """Joint traces in the records' units: shape (size, n, gauges), or (n, gauges) with no size.

        Parameters
        ----------
        n, size, rng
            The years in a trace, the number of traces, and a seed or a NumPy Generator.
        conditional
            Follow the records, from the year after `end`. Otherwise start afresh.
        uncertainty : {"none", "parameters"}
            With "parameters", each conditional trace of each gauge has its own draw of them.

        Returns
        -------
        numpy.ndarray
            By trace, year and gauge.

        Examples
        --------
        >>> flow = nm.datasets.load("aswan")
        >>> basin = nm.region({"upper": flow, "lower": flow + flow.shift()}, "fgn")
        >>> basin.simulate(30, size=100, rng=1, conditional=True).shape
        (100, 30, 2)
        """
        states = self._states
        random = generator(rng)
        count = 1 if size is None else check_count(size, "the number of traces", _limits.SIMULATIONS)
        check_count(n, "the length", _limits.JOINT_HORIZON if conditional else _limits.HORIZON)
        if check_choice(uncertainty, "uncertainty", UNCERTAINTIES) != "none" and not conditional:
            raise InputError(
                "parameter uncertainty applies to traces that follow the records; add "
                f"{option('conditional', True)}"
            )
        lengths = self._to_follow(n) if conditional else [n] * len(states)
        check_count(count * len(states) * max(lengths), "the number of values", _limits.JOINT_VALUES)
        normals = shared_normals(self.correlation.to_numpy(), count, max(lengths), random)
        traces = np.empty((count, n, len(states)))
        for j, (state, length) in enumerate(zip(track(states, len(states), "Simulating"), lengths)):
            innovations = normals[j, :, -length:].astype(float)
            if conditional:
                traces[..., j] = state.future(length, uncertainty, random).traces(count, innovations)[:, -n:]
            else:
                traces[..., j] = state.law.driven(innovations)
            for note in unlike_record(traces[..., j], state.record):
                warn(f"{self.gauges[j]}: {note}", SimulationWarning)
        return traces[0] if size is None else traces

    def simulate_months(
        self,
        n: int,
        size: int | None = None,
        rng: Seed = None,
        *,
        conditional: bool = False,
        uncertainty: str = "none",
    ) -> Array:
        """Joint monthly traces, from records of days or months: shape (size, 12 n, gauges).

        Each year's months make up that year of `simulate`, with the same seed. The exception is a year in
        progress: conditional traces keep the months that have passed, and simulate only the rest.

        Parameters
        ----------
        n, size, rng, conditional, uncertainty
            As in `simulate`. With no size, the shape is (12 n, gauges).

        Returns
        -------
        numpy.ndarray
            By trace, month and gauge, from the first month of a year.

        Examples
        --------
        >>> import pandas as pd
        >>> flows = nm.ARMA(1, 0, boxcox=0).fix(ar=[0.8], sigma2=0.1).simulate(360, size=2, rng=1)
        >>> table = pd.DataFrame(flows.T, pd.date_range("1990-10", periods=360, freq="MS"))
        >>> nm.region(table, "fgn", year_start=10).simulate_months(5, size=100, rng=1).shape
        (100, 60, 2)
        """
        count = check_traces(n, size)
        random = generator(rng)
        months = months_to_simulate([state.record for state in self._states], n, count)
        traces = self.simulate(n, count, random, conditional=conditional, uncertainty=uncertainty)
        start = months.start_of(self.end + 1, is_counted=False) if conditional else None
        flows = months.flows_of(months.parts_of(traces, start, random), self.end + 1)
        return flows[0] if size is None else flows

    def fisher(
        self,
        statistic: Statistic = "k",
        simulations: int = 999,
        rng: Seed = 0,
        *,
        family: str | None = None,
        lag: int = 1,
    ) -> JointTest:
        """Is a statistic, over all the gauges, larger than their models give?

        Parameters
        ----------
        statistic, lag
            As in `preservation`: "k", "rar", "acf" at ``lag``, or a function of one series.
        simulations, rng
            The number of times that the region is simulated, and a seed or a NumPy Generator.
        family
            Test each gauge's best model of this family, such as "arma", instead of its best of all.

        Returns
        -------
        JointTest
            The region's ``pvalue``, and a ``table`` of each gauge's own.

        Examples
        --------
        >>> flow = nm.datasets.load("aswan")
        >>> basin = nm.region({"upper": flow, "lower": flow + flow.shift()})
        >>> basin.fisher("k", rng=1, family="fgn").pvalue > 0.05
        True
        """
        found = {name: _leader(ranking, family) for name, ranking in self.rankings.items()}
        gauges = {name: gauge for name, gauge in found.items() if gauge}
        if not gauges:
            raise InputError(f"no gauge of this region has a sound fit of the family {family!r}")
        return joint_test(gauges, partial(of_preservation, statistic, lag), simulations, generator(rng))

    def trend_test(self, simulations: int = 999, rng: Seed = 0) -> JointTest:
        """Is there a trend in the region, up or down? Each gauge is taken as fGn on its own scale.

        Parameters
        ----------
        simulations, rng
            The number of times that the region is simulated, and a seed or a NumPy Generator.

        Returns
        -------
        JointTest
            The region's ``pvalue``, and a ``table`` of each gauge's own.

        Examples
        --------
        >>> flow = nm.datasets.load("aswan")[-70:]
        >>> nm.region({"upper": flow, "lower": flow + flow.shift()}).trend_test(rng=1).pvalue > 0.05
        True
        """
        return self._test_of_change(of_trend, simulations, rng)

    def step_test(self, simulations: int = 999, rng: Seed = 0) -> JointTest:
        """The same for a step, which each gauge may take in a year of its own.

        Parameters
        ----------
        simulations, rng
            The number of times that the region is simulated, and a seed or a NumPy Generator.

        Returns
        -------
        JointTest
            The region's ``pvalue``, and a ``table`` of each gauge's own.

        Examples
        --------
        >>> flow = nm.datasets.load("aswan")
        >>> nm.region({"upper": flow, "lower": flow + flow.shift()}).step_test(rng=1).pvalue < 0.05
        True
        """
        return self._test_of_change(of_step, simulations, rng)

    def hurst(self, simulations: int = 999, rng: Seed = 0) -> RegionalHurst:
        """The gauges' typical H, each taken as fGn on its own scale, and how far they differ.

        If the region shows a trend or a step, the result has H with that allowed for too.

        Parameters
        ----------
        simulations, rng
            The number of times that the region is simulated, and a seed or a NumPy Generator.

        Returns
        -------
        RegionalHurst
            ``H``, its ``interval``, and a ``table`` of the gauges.

        Examples
        --------
        >>> flows = nm.FGN().fix(H=0.7, mean=10).simulate(60, size=12, rng=1)
        >>> lower, upper = nm.region(list(flows), "fgn").hurst(rng=1).interval
        >>> lower < 0.7 < upper
        True
        """
        seed = integer_seed(rng)
        hurst = typical_hurst(self._network, simulations, generator(seed))
        changes = {"trend": self.trend_test(simulations, seed), "step": self.step_test(simulations, seed)}
        return with_any_change(hurst, self._fgn_states, changes, seed)

    def discriminate(
        self, simulations: int = 999, rng: Seed = 0, *, rival: Model | str = DEFAULT_RIVAL
    ) -> RegionalDiscrimination:
        """Is the region's memory long or short? Test fGn and a rival against each other, at all the gauges.

        Parameters
        ----------
        simulations, rng
            The number of times that the region is simulated, and a seed or a NumPy Generator.
        rival
            The model of short memory: an ARMA with two coefficients at most. Each gauge has its own values.

        Returns
        -------
        RegionalDiscrimination
            The ``verdict``, both p-values, the finding ``memory``, and the region's ``hurst``.

        Examples
        --------
        >>> flows = nm.FGN().fix(H=0.75, mean=10).simulate(60, size=30, rng=1)
        >>> nm.region(list(flows), "fgn").discriminate(rng=1).verdict
        'ARMA is rejected'
        """
        noise = rival_named(rival)
        seed = integer_seed(rng)
        long, short = tallies(self._network, noise, simulations, generator(seed))
        return judged(long, short, noise, self.hurst(simulations, seed))

    def __repr__(self) -> str:
        years = calendar(self._states)[0]
        pairs = np.triu_indices(len(self.rankings), 1)
        return (
            f"<Region: {len(self.rankings)} gauges, {years[0]:g} to {years[-1]:g}, mean correlation "
            f"{self.correlation.to_numpy()[pairs].mean():.2f}>"
        )

    @property
    def _states(self) -> list[State]:
        return [fit.state for fit in self.fits.values()]

    @cached_property
    def _fgn_states(self) -> dict[str, State]:
        return {name: fgn_fit(ranking).state for name, ranking in self.rankings.items()}

    @cached_property
    def _network(self) -> Network:
        return Network(self._fgn_states)

    @cached_property
    def _tests_run(self) -> dict[tuple[GaugeTest, int, int], JointTest]:
        return {}

    def _test_of_change(self, test: GaugeTest, simulations: int, rng: Seed) -> JointTest:
        """`hurst` and `discriminate` need both tests, so those with a plain seed are remembered."""
        gauges = {name: Gauge(state) for name, state in self._fgn_states.items()}
        if not isinstance(rng, int) or not isinstance(simulations, int):
            return joint_test(gauges, test, simulations, generator(rng))
        if (test, simulations, rng) not in self._tests_run:
            self._tests_run[test, simulations, rng] = joint_test(gauges, test, simulations, generator(rng))
        return self._tests_run[test, simulations, rng]

    def _to_follow(self, n: int) -> list[int]:
        """The years to simulate of each gauge. One that ends early is first carried on to the others' end."""
        ends = [int(state.record.years[-1]) for state in self._states]
        last = self.end
        if n + last - min(ends) > _limits.JOINT_HORIZON:
            raise InputError(f"one record ends in {min(ends)}, too long before {last} to be followed")
        return [n + last - end for end in ends]


def _leader(ranking: Ranking, family: str | None) -> Gauge | None:
    """The best fit, of one family or of all, with the two that came next."""
    best = ranking.best if family is None else ranking.leaders.get(family)
    if best is None:
        return None
    others = [fit for fit in ranking.fits.values() if fit is not best and not fit.flags]
    rivals = [fit.state.law for fit in others if family in (None, fit.model.family)]
    return Gauge(best.state, rivals[:2])
