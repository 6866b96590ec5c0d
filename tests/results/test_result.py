import shutil

import pandas as pd
import pytest

import abm
from tests.support import run


@pytest.fixture
def result(tmp_path):
    (tmp_path / "in").mkdir()
    homes, goals = tmp_path / "in" / "my homes.csv", tmp_path / "in" / "goals.csv"
    homes.write_text("consumer_id,baseline_kwh,band\n007,2,NA\n=1+1,3,\n<i>x,4,01\n")
    goals.write_text("date,goal_kwh\n2025-01-01,0.2\n2025-01-02,0\n2025-01-03,0.3\n")
    made = run(consumers__file=homes, operator__goal_file=goals, consumers__group_by="band")
    shutil.rmtree(tmp_path / "in")
    return made


def test_load_gives_back_what_was_saved(result, tmp_path):
    for number, original in enumerate((result, run(rounds=3))):
        loaded = abm.load(original.save(tmp_path / str(number)))
        pd.testing.assert_frame_equal(loaded.rounds, original.rounds, check_exact=True)
        pd.testing.assert_frame_equal(loaded.consumers, original.consumers, check_exact=True)
        assert (loaded.summary, loaded.notes) == (original.summary, original.notes)


def test_a_moved_folder_runs_again_to_the_same_bytes(result, tmp_path):
    first = result.save(tmp_path / "first").rename(tmp_path / "moved")
    again = abm.simulate(abm.Scenario.from_file(first / "scenario.toml")).save(tmp_path / "again")
    copied = abm.load(first).save(tmp_path / "copied")
    for name in ("rounds.csv", "consumers.csv", "summary.json", "scenario.toml"):
        assert (first / name).read_bytes() == (again / name).read_bytes()
        assert (first / name).read_bytes() == (copied / name).read_bytes()


@pytest.mark.parametrize("name", ["rounds.csv", "consumers.csv", "summary.json", "manifest.json"])
def test_a_damaged_folder_gets_a_message(result, tmp_path, name):
    folder = result.save(tmp_path / "out")
    (folder / name).write_text("x\n")
    with pytest.raises(abm.InputError, match="out"):
        abm.load(folder)
