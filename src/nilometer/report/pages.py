"""`write_report`: results to files."""

import os
import platform
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import __version__
from .._errors import InputError
from .._types import Seed
from ..analysis.assessment import Assessment, assess, forecast_from, outlook_beside
from ..analysis.reservoir_sizing import Storage
from ..analysis.selection.discrimination import Discrimination, unasked
from ..analysis.selection.ranking import Ranking
from ..studies.result import Study
from . import html, record_page, study, text
from .document import Document
from .files import check_folder, check_target, csv_lines, write_text


def write_report(
    result: Ranking | Study,
    path: str | os.PathLike[str],
    *,
    discrimination: Discrimination | None = None,
    rng: Seed = 1,
    exog: Any = None,
    storage: Storage | None = None,
) -> Path:
    """Write a self-contained HTML page, and return its path.

    Parameters
    ----------
    result
        A ranking or a study.
    path
        For a ranking, the page. For a study, a folder, which gets report.html, summary.md and a CSV file for
        each table.
    discrimination
        A test to show in place of the sequential one that would be run.
    rng
        A seed, or a NumPy Generator.
    exog
        Any covariates of the coming years.
    storage
        A result of `nilometer.storage` to add.

    Examples
    --------
    >>> ranking = nm.compare(nm.datasets.load("aswan"))
    >>> nm.write_report(ranking, "aswan.html").name
    'aswan.html'
    """
    target = Path(path)
    if isinstance(result, Ranking):
        check_target(target)
        forecast = forecast_from(outlook_beside(result), exog=exog)
        write_assessment(
            assess(result, forecast, discrimination or unasked(result, rng), rng), target, storage=storage
        )
        return target
    if not isinstance(result, Study):
        raise InputError(f"a report is of a ranking or a study, not a {type(result).__name__}")
    check_folder(target)
    footer = f"Seed {result.seed}. Command: {result.command} --out DIR. {_versions()}"
    files = {f"{key}.csv": "".join(csv_lines(table, digits=9)) for key, table in result.tables.items()}
    files |= {
        "summary.md": text.markdown(study.summary(result, footer)),
        "report.html": html.page(study.full(result, footer)),
    }
    for name, content in files.items():
        write_text(target / name, content)
    return target / "report.html"


def write_assessment(
    assessment: Assessment, path: Path, reading: str = "", storage: Storage | None = None
) -> None:
    write_page(record_page.page(assessment, reading, storage), path)


def write_page(document: Document, path: Path) -> None:
    write_text(path, html.page(replace(document, footer=_versions())))


def _versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "pandas", "Numba"))
    return f"Made by nilometer {__version__} with Python {platform.python_version()}, {libraries}."
