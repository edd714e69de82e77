"""The command line: arguments in, one library call, one rendering out.

Commands import the library only when they run, so that help appears at once.
"""

import atexit
import gc

import typer

from .. import __version__
from . import backtest, batch, change, compare, fit, forecast, hurst, show, simulate, storage, study
from .surroundings import Command, command

app = typer.Typer(
    help="Does an annual record have long memory (fGn) or short memory (ARMA), and what follows from it?",
    epilog="Start with: nilometer compare aswan",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for function in (
    compare.compare,
    change.change,
    fit.fit,
    forecast.forecast,
    simulate.simulate,
    hurst.hurst,
    backtest.backtest,
    storage.storage,
    batch.batch,
    study.study,
    show.show,
    show.datasets,
):
    app.command(cls=Command)(command(function))


def _version(wanted: bool) -> None:
    if wanted:
        print(f"nilometer {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


def main() -> None:
    # Importing makes a million lasting objects. Sweeping them, then and at exit, would add a fifth to a run.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    app(prog_name="nilometer")
