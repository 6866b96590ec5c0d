import errno
import json
from pathlib import Path

import pytest

from abm.errors import InputError
from abm.results.folders import fresh_path, new_folder, read_manifest, write_manifest


def write(path, files, force=False):
    with new_folder(path, force) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        write_manifest(folder, "run", note="kept")


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_text()
        for path in folder.rglob("*")
    }


def test_a_folder_appears_only_when_whole(tmp_path):
    out = tmp_path / "a" / "out"
    with new_folder(out) as folder:
        (folder / "rounds.csv").write_text("1")
        assert not out.exists()
    assert contents(tmp_path) == {"a": False, "a/out": False, "a/out/rounds.csv": "1"}


@pytest.mark.parametrize(
    ("raised", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Disk full"), InputError)],
)
def test_a_failure_leaves_nothing_not_even_parents(tmp_path, raised, seen):
    with pytest.raises(seen), new_folder(tmp_path / "a" / "b" / "out") as folder:
        (folder / "rounds.csv").write_text("1")
        raise raised
    assert contents(tmp_path) == {}


def test_the_empty_current_folder_can_be_filled(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(".", {"rounds.csv": "1"})
    assert Path("rounds.csv").read_text() == "1"


def test_results_are_refused_before_any_work(tmp_path):
    write(tmp_path, {"rounds.csv": "1"})
    with pytest.raises(InputError, match="--force"), new_folder(tmp_path):
        pytest.fail("the work began")


def test_force_replaces_our_files_and_keeps_the_users(tmp_path):
    write(tmp_path, {"rounds.csv": "1", "pieces/1.csv": "1", "plots/a.png": "1"})
    (tmp_path / "plots" / "mine.png").write_text("mine")
    write(tmp_path, {"rounds.csv": "2"}, force=True)
    assert read_manifest(tmp_path)["files"] == ["manifest.json", "rounds.csv"]
    found = contents(tmp_path)
    del found["manifest.json"]
    assert found == {"rounds.csv": "2", "plots": False, "plots/mine.png": "mine"}


def test_force_never_overwrites_a_users_file(tmp_path):
    write(tmp_path, {"rounds.csv": "1"})
    (tmp_path / "trace.parquet").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"trace\.parquet"):
        write(tmp_path, {"rounds.csv": "2", "trace.parquet": "2"}, force=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("manifest", [None, "{", "[]", '{"format_version": 1, "name": "a game"}'])
def test_force_refuses_a_folder_that_is_not_ours(tmp_path, manifest):
    (tmp_path / "thesis.tex").write_text("mine")
    if manifest:
        (tmp_path / "manifest.json").write_text(manifest)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="even with --force"):
        write(tmp_path, {"rounds.csv": "1"}, force=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing", range(4))
def test_a_failed_replacement_restores_the_old_results(tmp_path, monkeypatch, failing):
    write(tmp_path / "out", {"rounds.csv": "1"})
    before, rename, calls = contents(tmp_path), Path.rename, iter(range(99))

    def flaky(source, destination):
        if next(calls) == failing:
            raise OSError(errno.EIO, "Input/output error")
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", flaky)
    with pytest.raises(InputError, match="Input/output"):
        write(tmp_path / "out", {"rounds.csv": "2"}, force=True)
    assert contents(tmp_path) == before


def test_the_slower_of_two_writers_is_refused(tmp_path):
    with pytest.raises(InputError, match="already holds"), new_folder(tmp_path / "out"):
        write(tmp_path / "out", {"rounds.csv": "first"})
    assert (tmp_path / "out" / "rounds.csv").read_text() == "first"


@pytest.mark.parametrize("name", ["file", "file/out", "x" * 300])
def test_an_impossible_path_is_bad_input(tmp_path, name):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError):
        write(tmp_path / name, {}, force=True)
    assert contents(tmp_path) == {"file": "mine"}


def test_the_manifest_reads_back_unless_it_is_newer(tmp_path):
    write(tmp_path, {})
    manifest = read_manifest(tmp_path)
    assert (manifest["format_version"], manifest["kind"], manifest["note"]) == (1, "run", "kept")
    assert {"abm", "python", "mesa", "numpy"} <= manifest["versions"].keys()
    (tmp_path / "manifest.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade"):
        read_manifest(tmp_path)


def test_fresh_paths_differ():
    first, second = fresh_path("run"), fresh_path("run")
    assert first != second
    assert first.parent == Path("results/runs")
