"""The method on a set of records: each alone, and then all together."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

import nilometer as nm

from ..experiments import run_all
from .each_record import FAMILIES, Examined, Method, examine

ALL = "all"  # the group that every record is in
AIC_LEAD = 2  # a smaller one is a tie
_MOST_JOINT_SERIES = 999
_MOST_SERIES_FOR_MEMORY = 199


@dataclass(frozen=True, eq=False)
class Survey:
    """All that was found, before it is put into tables and words.

    Attributes
    ----------
    examined, unused
        By name, each record's results or else why it could not be used.
    groups
        The names of the records in each group, with `ALL` last.
    joint
        By family, the test of K that allows for shared weather; or why there is none.
    memory
        By group, the test of its memory with its typical H; or why there is none.
    """

    method: Method
    examined: dict[str, Examined]
    unused: dict[str, str]
    groups: dict[str, list[str]]
    joint: dict[str, nm.JointTest] | str
    memory: dict[str, nm.RegionalDiscrimination | str]

    def table(self, key: str) -> pd.DataFrame:
        rows = {name: own.rows[key] for name, own in self.examined.items()}
        return pd.DataFrame.from_dict(rows, "index").rename_axis("record")

    @cached_property
    def fisher(self) -> dict[tuple[str, str], nm.Fisher]:
        """Fisher's combination of the tests of K as if they were independent, by family and group."""
        table = self.table("k")
        return {
            (label, group): nm.fisher(table.loc[names, f"p, {label}"])
            for label in FAMILIES.values()
            for group, names in self.groups.items()
        }

    @property
    def better_aic(self) -> pd.Series:
        """By record: "fGn", "ARMA" or "a tie"."""
        lead = self.table("ranking")["gap"]
        ties = pd.Series("a tie", lead.index, name="better AIC")
        return ties.mask(lead >= AIC_LEAD, "ARMA").mask(lead <= -AIC_LEAD, "fGn")

    def count_within_range(self, label: str) -> int:
        """Count the records whose K lies within the 90% range that this family's fit gives."""
        table = self.table("k")
        return int(table["K"].between(table[f"{label}, 5%"], table[f"{label}, 95%"]).sum())

    def count_not_white(self, label: str) -> int:
        """Count the records whose residuals fail Ljung and Box's test at the 5% level."""
        return int((self.table("whiteness")[f"p, Ljung-Box, {label}"] <= 0.05).sum())


def survey(
    records: Mapping[str, pd.Series | nm.InputError],
    method: Method,
    workers: int | None,
    groups: Mapping[str, list[str]] | None = None,
    pooled: tuple[str, ...] = (ALL,),
) -> Survey:
    """Study the records. Each of the groups that are ``pooled`` is given a typical H."""
    jobs = [(name, record, method) for name, record in records.items()]
    results = dict(zip(records, run_all(examine, jobs, workers if len(jobs) > 1 else 1, "Records")))
    unused = {name: result for name, result in results.items() if isinstance(result, str)}
    examined = {name: result for name, result in results.items() if isinstance(result, Examined)}
    if not examined:
        first_with = {reason: name for name, reason in reversed(unused.items())}
        reasons = [f"; {name}: {reason}" for reason, name in reversed(first_with.items())]
        raise nm.InputError(f"there is no record that can be used{''.join(reasons[:3])}")
    members = {**(groups or {}), ALL: list(examined)}

    def of(group: str) -> dict[str, pd.Series]:
        return _on_one_calendar({name: records[name] for name in members[group]})

    tests = [partial(_jointly, of(ALL), method), *(partial(_memory, of(group), method) for group in pooled)]
    at_once = workers if len(examined) > 1 else 1
    joint, *memory = run_all(operator.call, [(test,) for test in tests], at_once, "The records together")
    return Survey(method, examined, unused, members, joint, dict(zip(pooled, memory)))


def _on_one_calendar(records: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Leave out the records that are merely counted from 1, if there are two. They would seem to coincide."""
    counted = {name for name, record in records.items() if record.index[0] in (0, 1)}
    return {name: record for name, record in records.items() if name not in counted or len(counted) == 1}


def _region(records: dict[str, pd.Series], model: str | None, method: Method) -> nm.Region:
    if len(records) < 2:
        raise nm.InputError("fewer than two records have calendar years")
    return nm.region(records, model, boxcox=method.boxcox, shift=method.shift, lower=method.lower)


def _jointly(records: dict[str, pd.Series], method: Method) -> dict[str, nm.JointTest] | str:
    count = min(method.simulations, _MOST_JOINT_SERIES)
    try:
        basin = _region(records, None, method)
        return {label: basin.fisher("k", count, method.seed, family=key) for key, label in FAMILIES.items()}
    except nm.InputError as error:
        return str(error)


def _memory(records: dict[str, pd.Series], method: Method) -> nm.RegionalDiscrimination | str:
    count = min(method.simulations, _MOST_SERIES_FOR_MEMORY)
    try:
        return _region(records, "fgn", method).discriminate(count, method.seed)
    except nm.InputError as error:
        return str(error)
