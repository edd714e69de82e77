"""What MkDocs needs beyond its plugins: the notebooks as pages, the studies' reports, and formulas.

Formulas become MathML as the site is built, so that it needs no script from another host.
"""

import html
import json
import re
from itertools import groupby
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
PARAMETER = re.compile(
    r'<li class="doc-section-item field-body">\s*(<b><code>[^<]*</code></b>)((?:(?!</li>).)*?)'
    r'<div class="doc-md-description">\s*<p>(.*?)</p>\s*</div>\s*</li>\s*',
    re.DOTALL,
)
PARAMETERS = re.compile(f"(?:{PARAMETER.pattern})+", re.DOTALL)


def on_files(files, config):
    for path in sorted(ROOT.glob("docs/notebooks/*.ipynb")):
        files.append(File.generated(config, f"notebooks/{path.stem}.md", content=as_markdown(path)))
    for path in [*ROOT.glob("reports/*/summary.md"), *ROOT.glob("reports/*/report.html")]:
        files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, page, **_):
    """Links that work in the repository are pointed at the site's own copies."""
    if page.file.src_uri.startswith("notebooks/"):
        return markdown
    return markdown.replace(".ipynb)", ".md)").replace("](../reports/", "](reports/")


def on_page_content(content, **_):
    return PARAMETERS.sub(merged, FORMULA.sub(as_mathml, content))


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
