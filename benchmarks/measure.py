"""Timers, peers and printing for the benchmarks."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from scipy import linalg, optimize


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """Warm: the first call is not counted."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def interleaved(works: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """Median seconds of each, timed in turn so that a drift in the machine's speed falls on all alike."""
    rounds = [[median_seconds(work, 1) for work in works] for _ in range(repeats)]
    return np.median(rounds, axis=0).tolist()


# A child inherits its parent's peak memory, so the command is started from a small process.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def process(*arguments: object, repeats: int = 1) -> tuple[float, float]:
    """Median seconds and peak MB of a fresh Python process with these arguments."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(repeats)]
    seconds, peak = np.median(np.array(runs, dtype=float), axis=0)
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def r_peer(package: str, series: np.ndarray, repeats: int) -> tuple[float, float] | None:
    """Median seconds for all the rows, and the last answer; None if R or the package is not installed."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.NamedTemporaryFile() as file:
        series.tofile(file.name)
        command = [
            "Rscript",
            Path(__file__).with_name("peers.R"),
            package,
            file.name,
            series.shape[-1],
            repeats,
        ]
        words = subprocess.check_output(list(map(str, command)), text=True, env=os.environ).split()
    return (float(words[0]), float(words[1])) if words else None


def in_turn(
    ours: Callable[[], object], packages: Sequence[str], series: np.ndarray, rounds: int, repeats: int
) -> tuple[float, dict[str, tuple[float, float]]]:
    """Our seconds and each installed R peer's result: the best of some alternate rounds, as speed drifts."""
    seconds, peers = [], {}
    for _ in range(rounds):
        seconds.append(median_seconds(ours, max(repeats, 7)))
        for package in packages:
            if result := r_peer(package, series, repeats):
                peers[package] = min(result, peers.get(package, result))
    return min(seconds), peers


def dense_fit(z: np.ndarray) -> float:
    """The baseline that is always there: fGn by dense Cholesky and SciPy's bounded search."""
    n, k = len(z), np.arange(len(z))

    def deviance(H: float) -> float:
        rho = ((k + 1) ** (2 * H) - 2 * k ** (2 * H) + np.abs(k - 1) ** (2 * H)) / 2
        lower = linalg.cholesky(linalg.toeplitz(rho), lower=True)
        ones, white = linalg.solve_triangular(lower, np.column_stack([np.ones(n), z]), lower=True).T
        rss = white @ white - (ones @ white) ** 2 / (ones @ ones)
        return n * np.log(rss) + 2 * np.log(lower.diagonal()).sum()

    return optimize.minimize_scalar(deviance, bounds=(0.01, 0.99), method="bounded").x


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print as Markdown, with numbers to three digits."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
        return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)

    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{title}\n", *(f"| {' | '.join(map(cell, line))} |" for line in lines), sep="\n", flush=True)


def run_parts(parts: Sequence[Callable[[], None]]) -> None:
    """Run the parts named on the command line, or all of them."""
    named = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(named):
        sys.exit(f"no such part: {', '.join(unknown)}. The parts are: {', '.join(named)}")
    for name in sys.argv[1:] or named:
        named[name]()
