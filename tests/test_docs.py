"""Every example in the docs runs: page by page, from top to bottom, in one scratch folder.

A `python` block is executed, and so is every `abm ...` line of an `sh` block. A block whose fence
has title="NAME" is first written to that file. A copy of experiments/ is in the folder.
"""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from abm.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^ *(`{3,})(\w*)([^\n]*)\n(.*?)^ *\1 *$", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


def run_page(page):
    text = page.read_text(encoding="utf-8")
    names = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        _, language, attributes, body = block.groups()
        body = textwrap.dedent(body)
        if title := re.search(r'title="([^"]+)"', attributes):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(body, encoding="utf-8")
        if language == "python":
            padding = "\n" * text.count("\n", 0, block.start(4))  # tracebacks give the page's lines
            exec(compile(padding + body, page, "exec"), names)
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                if line.split()[:1] == ["abm"]:
                    assert main(shlex.split(line, comments=True)[1:]) == 0, f"{page.name}: {line}"


@every_page
def test_examples_run(page, tmp_path, monkeypatch, request):
    if page.name != "README.md":
        request.getfixturevalue("no_pictures")
    shutil.copytree(ROOT / "experiments", tmp_path / "experiments")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    run_page(page)


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "broken",
    ["```sh\nabm run \\\n  --set round=3\n```\n", "- A list\n  ```python\n  assert 0\n  ```"],
)
def test_a_broken_example_is_caught(broken, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("page.md").write_text(broken)
    with pytest.raises(AssertionError):
        run_page(Path("page.md"))
