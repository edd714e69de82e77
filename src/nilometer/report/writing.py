"""`write_report`: results to files."""

import os
import platform
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from .. import __version__
from .._errors import InputError
from .._random import integer_seed
from .._types import Seed
from ..analysis.assessment import Assessment, assess_ranking
from ..analysis.forecasting.beside_ranking import ForecastOptions
from ..analysis.reservoirs.result import Storage
from ..analysis.selection.discrimination import Discrimination
from ..analysis.selection.ranking import Ranking
from ..records.covariates import Covariates
from ..studies.result import Study
from .documents import record_page, study_page
from .files import check_folder, check_target, csv_lines, write_text
from .rendering import html, text
from .rendering.document import Document


def write_report(
    result: Assessment | Ranking | Study,
    path: str | os.PathLike[str],
    *,
    discrimination: Discrimination | None = None,
    rng: Seed = 1,
    exog: Covariates | None = None,
    storage: Storage | None = None,
) -> Path:
    """Write a self-contained HTML page, and return its path.

    Parameters
    ----------
    result
        The result of `assess`, a ranking, which is assessed first, or a study.
    path
        The page. For a study, a folder, which gets report.html, summary.md and a CSV file for each table.
    discrimination, rng, exog
        For a ranking: a test to show in place of the quick one, a seed, and the coming years' covariates.
    storage
        A result of `nilometer.storage` to add.

    Returns
    -------
    pathlib.Path
        That of the HTML page.

    Examples
    --------
    >>> found = nm.assess(nm.datasets.load("aswan"), steps=10)
    >>> nm.write_report(found, "aswan.html").name
    'aswan.html'
    """
    target = Path(path)
    if isinstance(result, Ranking):
        check_target(target)
        options = ForecastOptions(
            steps=10, level=0.9, uncertainty="parameters", seed=integer_seed(rng), exog=exog
        )
        result = assess_ranking(result, options, discrimination)
    elif discrimination is not None or exog is not None:
        raise InputError(
            "discrimination and exog belong to the report of a ranking; an assessment has its own"
        )
    if isinstance(result, Assessment):
        check_target(target)
        write_page(record_page.page(result, "", storage or result.storage), target)
        return target
    if not isinstance(result, Study):
        raise InputError(f"a report is of an assessment, a ranking or a study, not a {type(result).__name__}")
    check_folder(target)
    footer = f"Seed {result.seed}. Command: {result.command} --out DIR. {_versions()}"
    files = {f"{key}.csv": "".join(csv_lines(table, digits=9)) for key, table in result.tables.items()}
    files |= {
        "summary.md": text.markdown(study_page.summary(result, footer)),
        "report.html": html.page(study_page.full(result, footer)),
    }
    for name, content in files.items():
        write_text(target / name, content)
    return target / "report.html"


def write_page(document: Document, path: Path) -> None:
    write_text(path, html.page(replace(document, footer=_versions())))


def _versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "pandas", "Numba"))
    return f"Made by nilometer {__version__} with Python {platform.python_version()}, {libraries}."
