import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from abm.agents.behaviors import BEHAVIORS
from abm.agents.policies import POLICIES
from abm.contracts.registry import CONTRACTS

settings.register_profile(
    "abm",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("abm")


@pytest.fixture(autouse=True)
def _forget_plugins():
    before = dict(BEHAVIORS), dict(POLICIES), dict(CONTRACTS)
    yield
    for registry, kept in zip((BEHAVIORS, POLICIES, CONTRACTS), before, strict=True):
        for name in registry.keys() - kept.keys():
            del registry[name]


@pytest.fixture
def no_pictures(monkeypatch):
    """Commands skip their pictures and reports, which take seconds and have their own tests."""
    monkeypatch.setattr("abm.views.run.files.write_views", lambda *_: None)
    monkeypatch.setattr("abm.views.study.files.write_study_views", lambda *_: None)


@pytest.fixture
def real_data():
    """The folder of public meter and operator files, which the project does not redistribute."""
    if not (folder := os.environ.get("ABM_REAL_DATA")):
        pytest.skip("ABM_REAL_DATA does not name a folder of real meter files")
    return Path(folder)


@pytest.fixture
def quick_advice(monkeypatch):
    """Advice on few seasons, and on few typical homes and days."""
    monkeypatch.setattr("abm.studies.advice.advisor.MOST_SEASONS", 2)
    monkeypatch.setattr("abm.studies.advice.advisor.FEWEST_VARIED", 3)
    monkeypatch.setattr("abm.studies.advice.seasons.drawn.TYPICAL_HOMES", 120)
    monkeypatch.setattr("abm.studies.advice.seasons.drawn.DRAWN_DAYS", 20)


@pytest.fixture
def base_case_only(quick_advice, monkeypatch):
    """Quicker still, for a test that looks at no other case or price."""
    from abm.studies.advice.programs import base_case, other_cases

    def same_cases(question, price):
        return dict.fromkeys(other_cases(question, price), base_case(question))

    monkeypatch.setattr("abm.studies.advice.advisor.other_cases", same_cases)
    monkeypatch.setattr("abm.studies.advice.advisor.CURVE", (1.0,))
