"""Run a batch into a results file, by way of its journal."""

import dataclasses
import hashlib
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import IO, Any

import pandas as pd

from .. import __version__, _limits
from .._errors import InputError
from .._progress import track
from ..analysis.many_records.rows import DEPENDENCE, analyse_all, combine, rates_of, with_rates
from ..analysis.many_records.settings import Row, Settings
from ..analysis.many_records.together import jointly
from ..reading.collection import Listed
from ..records.attached import description_of
from ..records.record import RecordLike
from ..report.documents import region_page
from ..report.files import csv_line, replacing
from ..report.json_output import dumps, shown
from ..report.pages import Page
from ..report.words import on_methods
from ..report.writing import write_page
from .journal import Journal

Summary = dict[str, Any]  # as the JSON of a batch has it


def journal_of(out: Path) -> Path:
    return out.with_name(out.name + ".journal")


def run_batch(
    groups: Iterable[list[tuple[str, pd.Series | InputError]]],
    settings: Settings,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    report: Path | None,
) -> Summary:
    """Analyse what the journal lacks, write ``out`` as CSV or JSON by its suffix, and return a summary.

    A CSV file grows as rows come. At the end it is replaced whole, with the columns that need every row.
    """
    keys: list[str] = []
    # These are for the joint tests, and so no more than one past their limit.
    records: list[RecordLike | InputError] = []
    makings: set[str] = set()
    waiting: deque[str] = deque()
    counts = Counter(dict.fromkeys(("computed", "reused", "changed"), 0))
    as_json = out.suffix.lower() == ".json"
    with closing(Journal(journal_of(out))) as journal:

        def unfinished(named: list[Listed]) -> Iterator[Listed]:
            for name, record in named:
                keys.append(key := _key(name, record, settings))
                if len(records) <= _limits.GAUGES:
                    records.append(record)
                if report and not isinstance(record, InputError):
                    makings.add(description_of(record).making)
                if key in journal.offsets:
                    counts["reused"] += 1
                else:
                    counts.update(computed=1, changed=name in journal.names)
                    waiting.append(key)
                    yield name, record

        written = 0
        # The workers read a group of files and then analyse it, so that neither waits on the other.
        rows = (
            row for named in groups for row in analyse_all(unfinished(named), settings, workers, scheduler)
        )
        for row in track(rows, None, "Comparing"):
            key = waiting.popleft()
            journal.add(key, row)
            if not as_json:
                done = keys.index(key, written) + 1
                _extend_csv(out, journal.rows(keys[written:done]), settings.columns, afresh=not written)
                written = done

        failed = sum(row["status"] != "ok" for row in journal.rows(keys))
        together = jointly(records, journal.rows(keys), settings, 1 if scheduler else workers)
        rates = rates_of(journal.rows(keys))
        tests: dict[str, Any] = {
            "fisher": combine(journal.rows(keys), settings.families),
            "note": DEPENDENCE,
            "joint": {name: shown(test) for name, test in together.joint.items()},
            "joint_note": together.why_not,
            "memory": together.memory,
            "verdict": region_page.verdict(pd.DataFrame(rates), together).lines,
        }
        if as_json:
            with replacing(out) as file:
                _write_json(file, with_rates(journal.rows(keys), rates), tests)
        else:
            _extend_csv(out, with_rates(journal.rows(keys), rates), settings.columns, afresh=True)
        if report:
            table = pd.DataFrame(with_rates(journal.rows(keys), rates), columns=settings.columns)
            methods = on_methods.of_batch(settings, together, makings, bool((table["dry"] > 0).any()))
            write_page(Page(region_page.page(table, together), methods, str(settings.seed)), report)
        winners = Counter(row["family"] for row in journal.rows(keys) if row["family"])
    return {"total": len(keys), "failed": failed, **counts, "best": dict(winners), **tests}


def _key(name: str, record: pd.Series | InputError, settings: Settings) -> str:
    digest = hashlib.sha256(repr((__version__, name, dataclasses.astuple(settings))).encode())
    if isinstance(record, InputError):
        digest.update(repr(str(record)).encode())
    else:
        description = description_of(record)
        about = (record.index[0], record.index[-1], description.unit or None, description.station or None)
        digest.update(ascii(about).encode() + record.to_numpy().tobytes())
    return digest.hexdigest()[:32]


def _extend_csv(out: Path, rows: Iterable[Row], columns: list[str], afresh: bool) -> None:
    with replacing(out) if afresh else out.open("a", encoding="utf-8", newline="") as file:
        file.write(csv_line(columns) if afresh else "")
        for row in rows:
            file.write(csv_line(row[name] for name in columns))
            file.flush()


def _write_json(file: IO[str], rows: Iterable[Row], tests: dict[str, Any]) -> None:
    file.write('{"records": [')
    separator = "\n"
    for row in rows:
        file.write(separator + dumps(row, indent=None))
        separator = ",\n"
    file.write(f"\n], {dumps(tests, indent=None).removeprefix('{')}\n")
