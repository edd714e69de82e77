"""`compare_files`: a batch from files to a results file, which can be resumed."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from .._errors import InputError
from .._options import option
from .._progress import announce
from .._random import integer_seed
from .._repeatable import repeatable
from .._types import Seed
from ..analysis.many_records.settings import Settings
from ..families import DEFAULT_FAMILIES
from ..inference.scale.request import BoxCox, Lower, ScaleRequest
from ..reading.collection import expand, read_all
from ..reading.options import Options
from ..report.files import check_target
from .results_file import Summary, journal_of, run_batch

PathLike = str | os.PathLike[str]


@repeatable
def compare_files(
    inputs: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    report: PathLike | None = None,
    families: Sequence[str] = DEFAULT_FAMILIES,
    criterion: str = "aic",
    boxcox: BoxCox = "auto",
    shift: float = 0.0,
    lower: Lower = "auto",
    simulations: int = 1000,
    calibrate: bool = False,
    rng: Seed = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    **reading: object,
) -> Summary:
    """`compare_many` on files. This is `nilometer batch`, with the same options and defaults.

    Progress is kept in a journal beside ``out``, so that a second call does only what has changed.

    Parameters
    ----------
    inputs
        Files, folders or names from the catalogue. A table may hold many records.
    out
        The file for the results, a row a record: .csv or .json.
    report
        An HTML page to write too. It implies ``calibrate``.
    families, criterion, boxcox, shift, lower, simulations, calibrate, rng, workers, scheduler
        As in `compare_many`.
    **reading
        Options of `read`, for every file.

    Returns
    -------
    dict
        The counts of records and the tests of them all, as `nilometer batch --out FILE --json` prints them.

    Examples
    --------
    >>> nm.compare_files("aswan", "results.csv", simulations=50, workers=1)["total"]
    1
    """
    request = ScaleRequest.of(boxcox, shift, lower)
    calibrate = calibrate or report is not None
    settings = Settings(tuple(families), criterion, request, simulations, integer_seed(rng), calibrate)
    options = Options(**reading)  # type: ignore[arg-type]
    given = [os.fspath(name) for name in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    results = Path(out)
    page = None if report is None else Path(report)

    names = expand(given)
    if journal_of(results).exists():  # earlier results that lie in an input folder
        names = [name for name in names if name in given or Path(name).resolve() != results.resolve()]
    check_target(results, names)
    if page is not None:
        check_target(page, names)
        if page.resolve() in (results.resolve(), journal_of(results).resolve()):
            raise InputError(f"{option('report')} and {option('out')} must be different files")
    announce(f"reading {len(names):,} input(s), each as `nilometer show` would")
    return run_batch(read_all(names, options, workers), settings, results, workers, scheduler, page)
