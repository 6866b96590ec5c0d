"""Each format_N folder holds files as a release stored them. They are never written again.

A name that goes on with a commit is the same format, as that later release stored it.
"""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import abm
from abm.market.folders import FORMAT_VERSION


@pytest.fixture(params=[*range(1, FORMAT_VERSION + 1), "1_70cff3a"])
def sample(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(f"format_{request.param}"), tmp_path / "moved")


def assert_holds(table, stored):
    """`table` has every column of `stored`, with the same numbers."""
    numbers = stored.select_dtypes("number").dropna(axis="columns", how="all")
    assert set(stored) <= set(table) and len(table) == len(stored)
    if len(stored):
        pd.testing.assert_frame_equal(
            table[numbers.columns], numbers, check_dtype=False, rtol=1e-7, atol=1e-9
        )


@pytest.mark.parametrize("kind", ["run", "sweep", "design"])
def test_a_folder_opens_whole(sample, kind):
    result = abm.load(sample / kind)
    for file in (sample / kind).glob("*.csv"):
        assert_holds(getattr(result, file.stem), pd.read_csv(file))
    stored = json.loads((sample / kind / "summary.json").read_text(encoding="utf-8"))
    assert result.summary == (stored["summary"] if kind == "design" else stored)


@pytest.mark.parametrize("sample", [1], indirect=True)
def test_names_come_back_as_they_were_given(sample):
    assert {"007#1", "=1+1#1", "<i>x#2"} <= set(abm.load(sample / "run").consumers["consumer_id"])
    assert set(abm.load(sample / "sweep").runs["policy"]) == {"today", "=capped"}


@pytest.mark.parametrize("folder", ["input", "run"])
def test_a_scenario_gives_its_stored_results(sample, folder):
    again = abm.simulate(abm.Scenario.from_file(sample / folder / "scenario.toml"))
    assert again.summary["rebates"] > 0
    assert_holds(again.rounds, pd.read_csv(sample / "run" / "rounds.csv"))


@pytest.mark.parametrize("folder", ["input", "sweep"])
def test_a_study_gives_its_stored_results(sample, folder):
    again = abm.sweep(sample / folder / "study.toml", workers=1)
    assert_holds(again.runs, pd.read_csv(sample / "sweep" / "runs.csv"))


@pytest.mark.parametrize("kind", ["run", "sweep", "design"])
def test_a_folder_still_reports(sample, kind):
    assert "worse off" in abm.report_html(abm.load(sample / kind))


def test_a_figure_that_a_folder_was_stored_without_is_null(sample):
    figures = abm.load(sample / "run").figures
    assert [it["bill_rise_share"] for it in (figures, *figures["programs"].values())] == [None] * 3


@pytest.mark.parametrize("sample", ["1_70cff3a"], indirect=True)
def test_advice_opens_reports_and_is_found_by_its_command(sample, quick_advice):
    shutil.unpack_archive(sample / "advice.zip", sample)
    advice = abm.load(sample / "advice")
    assert_holds(advice.candidates, pd.read_csv(sample / "advice" / "candidates.csv"))
    assert advice.candidates[["bill_rise_share", "win_share"]].isna().all(axis=None)
    assert advice.question.foreseen == 0 and advice.enrollment.empty
    memo = abm.report_html(advice)
    assert "--foreseen 0.0" in memo and not re.search(r"\b(nan|None)\b", memo.partition("<img")[0])
    asked = {"value": 2, "pilot_price": 1.0, "pilot_cut": 0.1, "out": sample / "advice"}
    for more in ({}, {"foreseen": 0}):
        again = abm.advise(**asked, **more, workers=1)
        assert again.summary == advice.summary and "An earlier release" in again.notes[-1]
