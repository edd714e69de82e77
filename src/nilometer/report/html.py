"""A document as one HTML page that needs nothing else."""

import base64
import io
import warnings
from itertools import groupby
from pathlib import Path

from .._text import printable
from ..studies.result import Figure
from .document import Document

# Text stays text and ids are fixed, which keeps figures small and the same from run to run.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "nilometer", "font.size": 11}


def page(document: Document) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string((Path(__file__).parent / "page.html").read_text(encoding="utf-8"))
    runs = [
        [(kind.__name__, list(run)) for kind, run in groupby(part.blocks, type)] for part in document.parts
    ]
    return printable(template.render(document=document, runs=runs, image=_image))


def _image(figure: Figure) -> str:
    import matplotlib.figure
    import matplotlib.style

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        canvas, svg = matplotlib.figure.Figure(figsize=(5.4, 3.5), layout="constrained"), io.BytesIO()
        figure.draw(canvas.add_subplot())
        canvas.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(b" ".join(svg.getvalue().split())).decode()
