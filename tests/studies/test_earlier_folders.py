"""Folders that earlier releases stored, before some figures and scenario keys existed."""

import json
import shutil
from pathlib import Path

import pytest

import abm
from abm.studies.record import digest
from abm.studies.store import AUTO, PIECES, REMADE

both_releases = pytest.mark.parametrize("sample", ["format_1", "format_1_70cff3a"], indirect=True)


@pytest.fixture(autouse=True)
def sample(request, tmp_path, monkeypatch):
    name = getattr(request, "param", "format_1")
    shutil.copytree(Path(__file__).parents[1] / "promises" / name, tmp_path / "moved")
    monkeypatch.chdir(tmp_path / "moved")


def sweep(out="sweep"):
    return abm.sweep("input/study.toml", workers=1, out=out)


def change(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new))


def unfinish():
    """Leaves the sweep with one finished run, where and as that release kept it."""
    manifest = json.loads(Path("sweep/manifest.json").read_text())
    study = abm.Study.from_file("input/study.toml")
    plan = [digest(values) for values in study.grid.values()]
    pieces = Path("sweep", PIECES, digest([manifest["identity"], plan])[:16])
    pieces.mkdir(parents=True)
    (pieces / "a.json").write_text(json.dumps({"tables": [[["rebates"], [[0, 1e9]]]], "notes": []}))
    Path("sweep/manifest.json").write_text(json.dumps(manifest | {"complete": False}))


def test_a_run_gets_its_missing_figures_from_its_tables():
    stored, again = abm.load("run"), abm.simulate(abm.Scenario.from_file("run/scenario.toml"))
    assert "cost_per_net_kwh" not in stored.summary
    for old, new in zip(
        (stored.figures, *stored.figures["programs"].values()),
        (again.summary, *again.summary["programs"].values()),
        strict=True,
    ):
        for key in ("cost_per_net_kwh", "consumer_losses", "over_delivery_ratio"):
            assert old[key] == pytest.approx(new[key])


@pytest.mark.parametrize("kind", ["sweep", "design"])
def test_a_finished_study_is_known_as_the_same(kind):
    file = "input/study.toml" if kind == "sweep" else "input/design.toml"
    found = getattr(abm, kind)(file, workers=1, out=kind)
    assert found.reused == found.answer["runs"]
    assert "cost_per_net_kwh" not in found.runs


@both_releases
@pytest.mark.parametrize("kind", ["sweep", "design"])
def test_a_finished_study_is_left_as_it_is_and_says_which_release_made_it(kind):
    stored = {file: file.read_bytes() for file in Path(kind).rglob("*") if file.is_file()}
    file = "input/study.toml" if kind == "sweep" else "input/design.toml"
    found = getattr(abm, kind)(file, workers=1, out=kind)
    assert found.reused == found.answer["runs"]
    assert f"made by abm 0.1.0, and this is {abm.__version__}." in found.notes[-1]
    assert {file: file.read_bytes() for file in stored} == stored


@both_releases
@pytest.mark.parametrize("out", ["results/runs/sweep-1", AUTO])
def test_an_unfinished_study_goes_on_with_none_of_its_runs(out):
    unfinish()
    folder = shutil.move("sweep", Path("results/runs/sweep-1").absolute())
    found = sweep(out)
    assert (found.reused, found.notes[-1], found.folder.absolute()) == (0, REMADE, folder)
    assert found.runs.equals(sweep(None).runs)
    assert sweep(folder).reused == len(found.runs)
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["abm_version"] == manifest["versions"]["abm"] == abm.__version__


def test_a_real_change_is_still_refused():
    unfinish()
    change("input/study.toml", "replications = ", "replications = 1")
    with pytest.raises(abm.InputError, match=r"another study: \S+ has changed \(replications\)\."):
        sweep()


def test_a_change_to_the_folders_own_scenario_is_refused():
    change("sweep/scenario.toml", "\nseed = ", "\nseed = 1")
    with pytest.raises(abm.InputError, match=r"scenario.toml has changed"):
        abm.sweep("sweep/study.toml", workers=1, out="sweep")
