"""A document as one HTML page that needs nothing else."""

import base64
import hashlib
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
    sortable = any(getattr(block, "sortable", False) for part in document.parts for block in part.blocks)
    script = (Path(__file__).parent / "sort.js").read_text(encoding="utf-8") if sortable else ""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()  # no other script may run
    return printable(
        template.render(document=document, runs=runs, image=_image, script=script, digest=digest)
    )


def _image(figure: Figure, width: float, height: float) -> str:
    svg = b" ".join(images.render(figure, "svg", (width, height)).split())
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
