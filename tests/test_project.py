"""The docs' examples and the built wheel."""

import inspect
import json
import os
import re
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from hatchling.builders.wheel import WheelBuilder
from matplotlib import pyplot
from oracles import ROOT
from typer.testing import CliRunner

import nilometer as nm
from nilometer.cli import app
from nilometer.models import Model

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def write_gauges(folder):
    """What the docs call gauge.rdb and gauges/: made-up flows in the agency's layout."""
    days = pd.date_range("1980-10-01", "2020-04-30")
    annual = nm.FGN(boxcox=0).fix(H=0.7, mean=6, sigma=0.3).simulate(41, 3, rng=1)
    flows = annual[0][days.year - 1980] * np.random.default_rng(1).lognormal(0, 0.5, len(days))
    rows = "".join(f"USGS\t01434000\t{day:%Y-%m-%d}\t{flow:.0f}\tA\n" for day, flow in zip(days, flows))
    header = "agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
    (folder / "gauge.rdb").write_text(header + rows)
    (folder / "gauges").mkdir()
    for i, values in enumerate(annual):
        pd.DataFrame({"year": range(1980, 2021), "flow": values}).to_csv(
            folder / f"gauges/{i}.csv", index=False
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    """Python blocks run in order. In console blocks, each command runs and prints the lines shown."""
    text, names = page.read_text(), {}
    assert all((page.parent / target).exists() for target in re.findall(r"\]\((?!http)([^)#]+)", text))
    write_gauges(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(code, names)
        for example in code.split("$ nilometer ")[1:] if language == "console" else ():
            command, *shown = example.splitlines()
            result = CliRunner().invoke(app, shlex.split(command, comments=True))
            assert result.exit_code == 0, result.output
            assert set(shown) - {"...", "  ...", ""} <= set(result.output.splitlines())


# What a model offers to the other folders. docs/api.md promises none of it.
INTERNAL = {"fit_sample", "fit_with", "on_scale", "with_engine", "with_terms"}
FUNCTIONS = {
    f"{part.__name__}.{name}": getattr(part, name)
    for part in (nm, nm.statistics, nm.plot, nm.studies, nm.datasets)
    for name in part.__all__
    if inspect.isfunction(getattr(part, name))
}
FUNCTIONS |= {made.__name__: made for made in (nm.FGN, nm.ARMA, nm.ARFIMA, nm.statistics.ECDF)}
FUNCTIONS |= {
    method.__qualname__: method
    for owner in (Model, nm.statistics.ECDF, *(getattr(nm, name) for name in nm.__all__))
    if inspect.isclass(owner)
    for name, method in inspect.getmembers(owner, inspect.isfunction)
    if not name.startswith("_") and name not in INTERNAL
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_parameters_returns_and_an_example_that_runs(name, request, tmp_path, monkeypatch):
    text = inspect.getdoc(FUNCTIONS[name])
    headings = " ".join(
        re.findall(r"^[\w*].*", text.partition("Parameters\n")[2].partition("Examples\n")[0], re.M)
    )
    assert set(inspect.signature(FUNCTIONS[name]).parameters) <= {"self", *re.findall(r"\w+", headings)}
    assert inspect.isclass(FUNCTIONS[name]) or "\nReturns\n-------\n" in text
    if name.endswith("tyralis_koutsoyiannis"):
        return  # its example is slow, and the study's own test runs it
    if name.endswith("benmehdi"):
        request.getfixturevalue("records")
    monkeypatch.chdir(tmp_path)
    request.getfixturevalue("run_example")(FUNCTIONS[name])


def test_the_notebook_runs(tmp_path, monkeypatch):
    cells, names = json.loads((ROOT / "docs/reservoir.ipynb").read_text())["cells"], {}
    monkeypatch.chdir(tmp_path)
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    pyplot.close("all")
    # What its text says of the results.
    assert (names["step"].year, names["test"].verdict) == (1899, "the record cannot tell")
    assert names["needed"] == pytest.approx({"steady": 1000, "stepped": 930}, rel=0.08)
    assert (tmp_path / "aswan.html").exists()


def test_the_api_page_names_everything_public():
    text = (ROOT / "docs/api.md").read_text()
    methods = [name for name in dir(nm.Fit) + dir(nm.Ranking) if not name.startswith("_")]
    public = [
        *nm.__all__,
        *methods,
        *(name for part in (nm.statistics, nm.plot, nm.studies, nm.datasets) for name in part.__all__),
    ]
    assert [name for name in public if not re.search(rf"`[\w.]*\b{name}\b", text)] == []
    assert all(getattr(nm, name) for name in nm.__all__)


def test_the_wheel_carries_its_data(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        assert {"nilometer/py.typed", "nilometer/report/page.html", "nilometer/report/sort.js"} <= set(
            archive.namelist()
        )
        archive.extractall(tmp_path / "site")
    sizes = "len(nm.datasets.load('aswan')), len(nm.datasets.published('benmehdi'))"
    script = f"import nilometer as nm; print(nm.__file__, {sizes})"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=tmp_path, env=environment)
    assert output.split() == [str(tmp_path / "site/nilometer/__init__.py"), "100", "24"]
