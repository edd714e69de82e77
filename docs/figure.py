"""Draw the README's figure."""

from pathlib import Path

from matplotlib.figure import Figure

import nilometer as nm

ranking = nm.compare(nm.datasets.load("aswan"))
figure = Figure(figsize=(10, 3.2), layout="constrained")
left, right = figure.subplots(1, 2)
nm.plot.acf(ranking, ax=left)
nm.plot.forecast(nm.outlook(ranking.best.record), 15, ax=right)
figure.savefig(Path(__file__).with_name("aswan.png"), dpi=100, metadata={"Software": None})
