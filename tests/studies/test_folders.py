import errno
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import abm
from abm.studies.store import Pieces

STUDY = """
scenario = "base.toml"
replications = 6
[grid]
"aggregator.call_probability" = [0.1, 0.2, 0.3]
"""


@pytest.fixture(autouse=True)
def made(tmp_path, monkeypatch):
    """The call probability of each run that was started. `made.errors` makes some raise."""

    class Made(list):
        errors = None

    runs = Made()
    runs.errors = {}

    @dataclass
    class Watched(abm.Policy):
        call_probability: float

        def propose(self, goal_kwh, knowledge):
            runs.append(self.call_probability)
            if self.call_probability in runs.errors:
                raise runs.errors[self.call_probability]
            return self.call_probability

    abm.register_policy("watched", Watched)
    monkeypatch.chdir(tmp_path)
    Path("homes.csv").write_text("baseline_kwh\n" + "2\n3\n" * 10)
    Path("base.toml").write_text(
        'rounds = 1\nconsumers.file = "homes.csv"\naggregator.policy = "watched"'
    )
    Path("study.toml").write_text(STUDY)
    return runs


def sweep(out="out", **options):
    return abm.sweep("study.toml", workers=1, out=out, **options)


def same_runs(a, b):
    return Path(a, "runs.csv").read_bytes() == Path(b, "runs.csv").read_bytes()


def interrupt(made):
    made.errors[0.3] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        sweep()
    made.errors.clear()
    made.clear()


def test_no_stored_run_is_made_again_after_ctrl_c(made):
    sweep("whole")
    interrupt(made)
    result = sweep()
    assert 0 < result.reused == 18 - len(made)
    assert same_runs("out", "whole")
    made.clear()
    assert (sweep().reused, made) == (18, [])
    assert (sweep(force=True).reused, len(made)) == (0, 18)
    assert not list(Path("out").glob(".*"))


def test_a_full_disk_is_told_and_resumed(made, monkeypatch):
    def write_once(self, piece, write=Pieces.write):
        if list(Path("out").glob(".abm-pieces/*/*.json")):
            raise OSError(errno.ENOSPC, "No space left on device")
        write(self, piece)

    sweep("whole")
    with monkeypatch.context() as patch:
        patch.setattr(Pieces, "write", write_once)
        with pytest.raises(abm.InputError, match=r"No space left.*same command resumes"):
            sweep()
    assert sweep().reused > 0
    assert same_runs("out", "whole")


def test_a_damaged_piece_is_made_again(made):
    sweep("whole")
    interrupt(made)
    for piece in Path("out").glob(".abm-pieces/*/*.json"):
        piece.write_bytes(piece.read_bytes()[:100])
    assert sweep().reused == 0
    assert same_runs("out", "whole")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("study.toml", "= 6", "= 7", r"study.toml has changed \(replications\)"),
        ("base.toml", "= 1", "= 2", r"base.toml has changed \(rounds\)"),
        ("homes.csv", "3", "4", "homes.csv has changed"),
    ],
)
def test_a_changed_file_is_refused_by_name(made, name, old, new, message):
    interrupt(made)
    Path(name).write_text(Path(name).read_text().replace(old, new))
    with pytest.raises(abm.InputError, match=message):
        sweep()
    assert sweep(force=True).reused == 0


def test_a_new_comment_is_no_change_but_a_changed_class_is(made):
    interrupt(made)
    Path("study.toml").write_text("# A note\n" + STUDY)
    assert sweep().reused > 0
    abm.register_policy("watched", type("Other", (abm.Policy,), {"propose": lambda *_: 0.5}))
    with pytest.raises(abm.InputError, match="the policy watched has changed"):
        sweep()


def test_runs_that_raise_are_listed_and_tried_again(made):
    sweep("whole")
    made.errors[0.2] = ZeroDivisionError("by zero")
    result = sweep()
    assert list(result.points.replications) == [6, 0, 6]
    assert list(abm.load("out").failures.error) == ["ZeroDivisionError: by zero"] * 6
    made.errors.clear()
    made.clear()
    assert sweep().failures.empty
    assert made == [0.2] * 6
    assert same_runs("out", "whole")


def test_a_folder_runs_again_anywhere_and_holds_no_path(tmp_path):
    Path("other").mkdir()
    Path("other/homes.csv").write_text("baseline_kwh\n5\n6\n")
    Path("study.toml").write_text(STUDY + '"consumers.file" = ["homes.csv", "other/homes.csv"]')
    assert list(sweep().runs["consumers.file"].unique()) == ["homes.csv", "2-homes.csv"]
    for file in filter(Path.is_file, Path("out").rglob("*")):
        assert tmp_path.name not in file.read_text()
    shutil.move("out", "moved")
    shutil.rmtree("other")
    for name in ("homes.csv", "base.toml", "study.toml"):
        Path(name).unlink()
    abm.sweep("moved/study.toml", workers=1, out="again")
    assert same_runs("again", "moved")


def test_names_stay_text_and_load_gives_them_back():
    names = ["<i>x", "=1+1", "007", "NA", 'a,"b"\nc', "'=2", "é.1"]
    study = abm.Study(scenario="base.toml", policies={name: {} for name in names}, replications=2)
    result = abm.sweep(study, workers=1)
    loaded = abm.load(result.save("out"))
    assert list(loaded.points.policy) == list(loaded.study.policies) == names
    for table in ("runs", "points", "differences"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(result, table))
        assert ",'=1+1," in Path(f"out/{table}.csv").read_text()
        assert ",=1+1," not in Path(f"out/{table}.csv").read_text()
    assert loaded.summary == result.summary


def test_a_folder_with_other_things_is_left_alone():
    Path("out").mkdir()
    Path("out/thesis.txt").write_text("mine")
    with pytest.raises(abm.InputError, match="not empty"):
        sweep(force=True)
    assert [path.name for path in Path("out").iterdir()] == ["thesis.txt"]


def test_a_shortened_table_is_noticed():
    sweep()
    Path("out/runs.csv").write_text("".join(Path("out/runs.csv").read_text().splitlines(True)[:3]))
    with pytest.raises(abm.InputError, match="incomplete or was changed"):
        abm.load("out")
