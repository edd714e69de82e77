"""The rules of docs/architecture.md, checked on the source."""

import ast
import graphlib

from oracles import ROOT

LAYERS = [
    "records", "numerics", "statistics", "inference", "models", "estimators", "analysis", "studies",
    "figures", "report", "batch", "cli",
]  # fmt: skip
PACKAGE = ROOT / "src/nilometer"
TREES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text())
    for path in PACKAGE.rglob("*.py")
}


# A result hands itself over to be rendered in these methods, whose imports alone may point down the layers.
HAND_OVERS = {"verdict", "to_dict"}


def nodes_outside_hand_overs(node):
    yield node
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.ClassDef) and getattr(child, "name", None) in HAND_OVERS):
            yield from nodes_outside_hand_overs(child)


def imported(file):
    """The package's files that one imports, in functions and for type checking too."""
    for node in nodes_outside_hand_overs(TREES[file]):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = file[: -node.level] + tuple(filter(None, (node.module or "").split(".")))
            for alias in node.names:
                named = (*module, alias.name)
                yield next(
                    f for f in (named, (*named, "__init__"), module, (*module, "__init__")) if f in TREES
                )


def test_imports_point_up_the_layers():
    assert {file[0] for file in TREES if len(file) > 1} == set(LAYERS)
    for file in (file for file in TREES if len(file) > 1):
        below = LAYERS[LAYERS.index(file[0]) + 1 :]
        assert [target for target in imported(file) if target[0] in below] == [], file


def test_no_files_import_each_other_in_a_circle():
    # The top file is the public interface, which loads its names on first use.
    graph = {file: set(imported(file)) for file in TREES if file != ("__init__",)}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(TREES)


def is_private(name):
    return (
        name.startswith("_") and not name.endswith("__") and name not in ("_replace", "_asdict")
    )  # a named tuple's


def test_underscored_names_are_their_owners_outside_models():
    uses = []
    for file, tree in TREES.items():
        classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
        members = [member for owner in classes for member in owner.body]
        own = {
            getattr(member, "name", None) or ast.unparse(getattr(member, "target", member))
            for member in members
        }
        for node in ast.walk(tree) if file[0] != "models" else ():
            if isinstance(node, ast.Attribute) and is_private(node.attr):
                if node.attr not in own and ast.unparse(node.value) not in ("self", "cls", "super()"):
                    uses.append((file, ast.unparse(node)))
            elif isinstance(node, ast.ImportFrom) and node.module:
                uses += [(file, alias.name) for alias in node.names if is_private(alias.name)]
    assert uses == []


def test_studies_use_the_public_interface_alone():
    reached = {target[0] for file in TREES if file[0] == "studies" for target in imported(file)}
    assert reached & set(LAYERS) == {"studies"}
