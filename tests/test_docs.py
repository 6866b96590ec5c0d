"""Every example in the docs runs: page by page, from top to bottom, in one scratch folder.

A `python` block is executed, and so is every `abm ...` line of an `sh` block. A block whose fence
has title="NAME" is first written to that file. A copy of experiments/ is in the folder, and for the
README a download of meters.
"""

import re
import shlex
import shutil
import textwrap
from collections import Counter
from pathlib import Path

import pytest

from abm.cli import main
from tests.support import meter_file

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^ *(`{3,})(\w*)([^\n]*)\n(.*?)^ *\1 *$", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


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
            for line in body.splitlines():
                if line.split()[:1] == ["abm"]:
                    assert main(shlex.split(line)[1:]) == 0, f"{page.name}: {line}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch, request, base_case_only):
    if page == ROOT / "README.md":
        meter_file(tmp_path / "download.csv", homes=40)
    else:
        request.getfixturevalue("no_pictures")
    shutil.copytree(ROOT / "experiments", tmp_path / "experiments")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    run_page(page)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_commands_suit_every_shell(page):
    """cmd knows no single quotes, # comments or lines that are continued with a backslash."""
    text = page.read_text(encoding="utf-8")
    lines = [line.strip() for block in BLOCK.finditer(text) for line in block[4].splitlines()]
    lines += re.findall(r"`([^`\n]+)`", prose(page))
    commands = [line for line in lines if re.match(r"(abm [a-z]+|pip install|--set) ", line)]
    assert [line for line in commands if re.search(r"['#\\]", re.sub('".*?"', "", line))] == []


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """The names that GitHub gives a page's headings. A repeated one gets -1, -2 and so on."""
    headings = re.findall(r"^#+ +(.+?) *$", prose(page), re.MULTILINE)
    counts = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{name}-{n}" if n else name for name, count in counts.items() for n in range(count)}


def links(page):
    return re.findall(r"\]\((?!\w+:)([^)\s]+)", re.sub(r"`[^`\n]*`", "", prose(page)))


def broken_links(page):
    def leads_somewhere(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    return [link for link in links(page) if not leads_somewhere(link)]


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CHANGELOG.md", ROOT / "results" / "README.md"], ids=name_of
)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


@pytest.mark.parametrize("index", [ROOT / "README.md", ROOT / "docs" / "README.md"], ids=name_of)
def test_an_index_lists_every_page(index):
    listed = {index.parent / link for link in links(index)}
    assert set((ROOT / "docs").glob("*.md")) - listed - {index} == set()


def test_a_broken_link_is_caught(tmp_path):
    (tmp_path / "other.md").write_text("# A run's `files`\n## Twice\n## Twice\n```\n# code\n```\n")
    good = ["other.md", "other.md#a-runs-files", "other.md#twice-1", "#here"]
    bad = ["gone.md", "other.md#here", "other.md#twice-2", "other.md#code", "#twice"]
    page = tmp_path / "page.md"
    page.write_text("# Here\n" + " ".join(f"[text]({link})" for link in good + bad))
    assert broken_links(page) == bad


@pytest.mark.parametrize(
    "broken",
    ["```sh\nabm run --set round=3\n```\n", "- A list\n  ```python\n  assert 0\n  ```"],
)
def test_a_broken_example_is_caught(broken, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("page.md").write_text(broken)
    with pytest.raises(AssertionError):
        run_page(Path("page.md"))
