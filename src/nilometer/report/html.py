"""A document as one HTML page that needs nothing else."""

import base64
from itertools import groupby
from pathlib import Path

from .._text import printable
from ..studies.result import Figure
from . import images
from .document import Document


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
    svg = b" ".join(images.render(figure, "svg", (5.4, 3.5)).split())
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
