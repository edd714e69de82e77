"""Commands' times against an earlier release's. Usage: python benchmarks/release.py CHECKOUT GAUGES DAYS

CHECKOUT is a folder with that release, GAUGES a table of annual records, and DAYS one gauge's daily flows.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import process, table

ROUNDS = 3


def seconds(checkout: Path, arguments: list[object]) -> float:
    """Give the processor time of one run, in an empty folder so that no journal is reused."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-m", "nilometer", *map(str, arguments)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(command, env=environment, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(earlier: Path, gauges: Path, days: Path) -> None:
    commands = {
        "compare aswan": ["compare", "aswan"],
        "backtest aswan": ["backtest", "aswan", "--workers", 1],
        "batch of the gauges": ["batch", gauges, "--workers", 1, "--out", "out.csv"],
        "show the days": ["show", days],
        "storage from the days": ["storage", days, "--draft", 0.8],
    }
    checkouts = (earlier, Path(__file__).resolve().parents[1])
    rows = []
    for name, arguments in commands.items():
        runs = [[seconds(checkout, arguments) for checkout in checkouts] for _ in range(ROUNDS)]
        then, now = map(min, zip(*runs))  # the first run also compiles
        rows.append([name, then, now, now / then])
    table("Processor time", ["command", "earlier, s", "now, s", "ratio"], rows)

    ready = "import nilometer as nm; nm.FGN().fit(z := nm.FGN().fix(H=0.8).simulate(2000, rng=1))"
    base, peak = (process("-c", script)[1] for script in (ready, f"{ready}; nm.assess(z).verdict"))
    table("The verdict on 2,000 values", ["MB beyond the imports and one fit"], [[peak - base]])


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*(Path(name).resolve() for name in sys.argv[1:]))
