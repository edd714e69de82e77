"""Hipel and McLeod's tables that need no records: sections 10.4.3 and 10.5, and the appendix."""

from collections.abc import Callable

import numpy as np

import nilometer as nm

from ..experiments import portions, run_all, stream
from ..judging import Cell, judge, mean_cell, quantile_cell
from ..result import Section

PAPER = "hipel-mcleod"
BOOK_SIZE = 10_000
LENGTHS = (*range(5, 51, 5), *range(60, 101, 10), *range(125, 201, 25))
QUANTILES = (0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99, 0.995)
Draw = Callable[[int, int, np.random.Generator], np.ndarray]


def theory_sections(simulations: int, seed: int, workers: int | None) -> list[Section]:
    from scipy import stats

    def rars(label: str, draw: Draw, lengths: tuple[int, ...] = LENGTHS) -> dict[int, np.ndarray]:
        sizes = portions(simulations, 2000).values()
        streams = {n: stream(seed, label, n) for n in lengths}
        return {
            n: np.hstack([nm.statistics.rar(draw(n, size, streams[n])) for size in sizes]) for n in lengths
        }

    def means(column: str, by_length: dict[int, np.ndarray]) -> list[Cell]:
        return [mean_cell(n, column, by_length[n], BOOK_SIZE) for n in LENGTHS]

    def exact(column: str, formula: Callable[[int], float]) -> list[Cell]:
        return [Cell(n, column, formula(n)) for n in LENGTHS]

    def quantiles(by_length: dict[int, np.ndarray]) -> list[Cell]:
        return [
            quantile_cell(n, str(q), values, q, BOOK_SIZE)
            for n, values in by_length.items()
            for q in QUANTILES
        ]

    def as_k(by_length: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        return {n: np.log(values) / np.log(n / 2) for n, values in by_length.items()}

    expected = nm.statistics.expected_rar
    feller = nm.statistics.feller_rar
    normal = rars("normal", lambda n, size, rng: rng.standard_normal((size, n)), (*LENGTHS, 500, 1000))
    others: dict[str, Draw] = {
        "gamma": lambda n, size, rng: rng.gamma(0.1, size=(size, n)),
        "stable": lambda n, size, rng: stats.levy_stable.rvs(1.3, 0, size=(size, n), random_state=rng),
        "Cauchy": lambda n, size, rng: rng.standard_cauchy((size, n)),
    }
    independent = exact("Anis-Lloyd", expected) + exact("Feller", feller) + means("normal", normal)
    independent += [cell for name, draw in others.items() for cell in means(name, rars(name, draw))]
    coefficients = exact("K'", lambda n: np.log(expected(n)) / np.log(n / 2)) + means("E(K)", as_k(normal))
    coefficients += exact("YH'", lambda n: np.log(expected(n) / feller(1)) / np.log(n))
    fgn = [cell for H in (0.7, 0.9) for cell in means(f"H={H}", rars(f"fGn {H}", nm.FGN().fix(H=H).simulate))]
    markov = {
        phi: rars(f"Markov {phi}", nm.ARMA(1, 0).fix(ar=[phi]).simulate) for phi in (0.3, 0.4, 0.5, 0.7)
    }

    jobs = [(H, n, max(simulations // 20, 10), seed) for H in (0.5, 0.6, 0.7, 0.8, 0.9) for n in (50, 100)]
    tables = [
        (
            "10.4.1",
            "efficiency of GH(10) against maximum likelihood, in per cent, by H",
            run_all(_efficiency, jobs, workers, "Table 10.4.1"),
        ),
        ("10.5.1", "expected RAR of independent values, by N", independent),
        ("10.5.2", "Hurst coefficients of independent normal values, by N", coefficients),
        ("10.5.3", "expected RAR of fGn, by N", fgn),
    ]
    for number, phi in ((4, 0.3), (5, 0.5), (6, 0.7)):
        asymptote = [Cell(n, "asymptotic", nm.statistics.siddiqui_rar(n, [phi])) for n in LENGTHS]
        tables.append(
            (
                f"10.5.{number}",
                f"expected RAR of AR(1) with {phi}, by N",
                asymptote + means("simulated", markov[phi]),
            )
        )
    tables += [
        ("A10.1.1", "quantiles of K for independent normal values, by N", quantiles(as_k(normal))),
        ("A10.1.2", "quantiles of K for AR(1) with 0.4, by N", quantiles(as_k(markov[0.4]))),
        ("A10.1.3", "quantiles of the RAR for AR(1) with 0.4, by N", quantiles(markov[0.4])),
    ]
    return [
        Section(f"Table {key}: {title}", (), f"table-{key}", judge(PAPER, key, cells))
        for key, title, cells in tables
    ]


def _efficiency(H: float, n: int, size: int, seed: int) -> Cell:
    """Equation 10.4.18, with the delta method's standard error for a ratio of paired means."""
    series = nm.FGN().fix(H=H).simulate(n, size, stream(seed, "efficiency", H, n))
    ml = np.array([nm.FGN().fit(x).params["H"] - H for x in series]) ** 2
    gh = np.array([nm.statistics.hurst_gh(x) - H for x in series]) ** 2
    ratio = ml.mean() / gh.mean()
    return Cell(
        H,
        f"N={n}",
        100 * ratio,
        100 * (ml - ratio * gh).std(ddof=1) / (gh.mean() * np.sqrt(size)),
        size / 500,
    )
