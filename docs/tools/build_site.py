"""Build the manual with Zensical, with the notebooks as pages and the studies' reports beside them.

Formulas become MathML as the site is built, so that it needs no script from another host.
"""

import html
import json
import re
import shutil
import subprocess
import sys
from itertools import groupby
from pathlib import Path

from latex2mathml.converter import convert

ROOT = Path(__file__).parents[2]
STAGE = ROOT / "build/docs"  # the docs_dir of mkdocs.yml
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
PARAMETER = re.compile(
    r'<li class="doc-section-item field-body">\s*(<b><code>[^<]*</code></b>)((?:(?!</li>).)*?)'
    r'<div class="doc-md-description">\s*<p>(.*?)</p>\s*</div>\s*</li>\s*',
    re.DOTALL,
)
PARAMETERS = re.compile(f"(?:{PARAMETER.pattern})+", re.DOTALL)


def stage():
    """Gather the site's sources. Links that work in the repository are pointed at the site's own copies."""
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree(ROOT / "docs", STAGE, ignore=shutil.ignore_patterns("tools"))
    for page in STAGE.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        page.write_text(
            text.replace(".ipynb)", ".md)").replace("](../reports/", "](reports/"), encoding="utf-8"
        )
    for notebook in STAGE.glob("notebooks/*.ipynb"):
        notebook.with_suffix(".md").write_text(as_markdown(notebook), encoding="utf-8")
    shutil.copytree(ROOT / "reports", STAGE / "reports", ignore=shutil.ignore_patterns("*.csv"))


def finish(page):
    content = page.read_text(encoding="utf-8")
    page.write_text(PARAMETERS.sub(merged, FORMULA.sub(as_mathml, content)), encoding="utf-8")


def as_mathml(formula):
    return convert(html.unescape(formula[2]), display="block" if formula[1] == "div" else "inline")


def merged(parameters):
    """Parameters that a docstring describes together are listed together. Of types, only choices are kept."""
    items = []
    for text, group in groupby(PARAMETER.findall(parameters[0]), key=lambda item: item[2]):
        names, types, _ = zip(*group)
        choices = re.match(r"\s*\(\((.*?)\)", re.sub("<.*?>", "", types[0]))
        items.append(f"<li>{', '.join(names)}{f' ({choices[1]})' if choices else ''}: {text}</li>")
    return "".join(items)


def as_markdown(path):
    pieces = []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        pieces.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else source)
        pieces += map(shown, cell.get("outputs", ()))
    return "\n\n".join([*pieces, f"[Download this notebook]({path.name})"])


def shown(output):
    data = {kind: "".join(lines) for kind, lines in output.get("data", {}).items()}
    if "image/png" in data:
        image = data["image/png"].strip()
        return f'<img alt="The figure that this code draws" src="data:image/png;base64,{image}">'
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    return f"```text\n{data.get('text/plain') or ''.join(output['text']).rstrip()}\n```"


if __name__ == "__main__":
    stage()
    subprocess.run([sys.executable, "-m", "zensical", "build", "--strict", "--clean"], cwd=ROOT, check=True)
    for built in (ROOT / "site").rglob("*.html"):
        finish(built)
