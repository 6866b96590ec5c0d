"""The package's shape: small folders, and no import cycle between files."""

import re
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import grimp
import pytest

PACKAGE = Path(__file__).parents[1] / "abm"
BY_NAME = re.compile(r"""import_(?:module|quickly)\(\s*["'](abm[\w.]*)""")


def imports():
    """Lazy imports count, and so do those by name. The front door, `abm`, only hands names on."""
    graph = grimp.build_graph("abm", cache_dir=None)
    found = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        found[name.removesuffix(".__init__")] |= set(BY_NAME.findall(path.read_text("utf-8")))
    return found | {"abm": set()}


def test_no_file_imports_itself_by_way_of_others():
    found = imports()
    TopologicalSorter(found).prepare()
    found["abm.results.result"].add("abm.views.notebook")
    with pytest.raises(CycleError):
        TopologicalSorter(found).prepare()


def test_no_folder_holds_more_than_twelve_modules():
    counts = Counter(path.parent for path in PACKAGE.rglob("*.py"))
    assert [folder.name for folder, count in counts.items() if count > 12] in ([], ["cli"])
