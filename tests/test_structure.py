"""What the import layers cannot hold: no circles within a package, and no use of another's private names."""

import ast
from collections import defaultdict

import grimp
import networkx as nx
import pytest

from tests.support import ROOT

SOURCE = ROOT / "src" / "quakeyard"
OF_NAMED_TUPLES = {"_replace", "_fields", "_asdict"}
# Of pandapower, pygmm, openpyxl and Python, which have no public way to these.
OF_LIBRARIES = {"_ppc", "_pd2ppc_lookups", "_worksheet_path", "_exit", "_ln_std", "_ln_resp"}


@pytest.mark.parametrize("depth", [2, 3, 4, 5])
def test_no_packages_or_modules_import_each_other_in_a_circle(depth):
    """Imports within functions, and those only for type checkers, count too."""
    imports, graph = grimp.build_graph("quakeyard", cache_dir=None), nx.DiGraph()
    for module in imports.modules - {"quakeyard"}:
        for imported in imports.find_modules_directly_imported_by(module):
            graph.add_edge(*(".".join(name.split(".")[:depth]) for name in (module, imported)))
    assert [sorted(each) for each in nx.strongly_connected_components(graph) if len(each) > 1] == []


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def test_no_package_uses_an_underscored_name_of_another():
    defined, used = defaultdict(set), set()
    for path in SOURCE.rglob("*.py"):
        package = path.relative_to(SOURCE).parent.as_posix()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined[package].add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined[package].add(node.id)
            elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "self":
                defined[package].add(node.attr)  # a subclass may use its own
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) != "super()":
                used.add((package, path.name, node.attr))
            elif isinstance(node, ast.ImportFrom):
                used |= {(package, path.name, each.name) for each in node.names}
    foreign = {each for each in used if is_private(each[2]) and each[2] not in defined[each[0]]}
    assert sorted(each for each in foreign if each[2] not in OF_NAMED_TUPLES | OF_LIBRARIES) == []
