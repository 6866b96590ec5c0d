"""Running the advice as a study: its workers, its folder and its files."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from abm.errors import InputError, suggestion
from abm.inputs.meters.reader import Paths
from abm.results.homes import FLAGGED, Homes, load_homes, without_folders
from abm.results.own_data import READING_OPTIONS
from abm.studies.advice.advisor import Advisor, Evidence, enroll_share
from abm.studies.advice.answer import Answer, Candidate, Recommendation
from abm.studies.advice.pilot import pilot_homes, pilot_limits, read_pilot
from abm.studies.advice.programs import PEAK_PRICE, PROGRAMS, base_case, possible_programs
from abm.studies.advice.question import OPTIONS, Question, flag
from abm.studies.advice.result import (
    CANDIDATE_COLUMNS,
    ENROLLMENT_COLUMNS,
    KIND,
    QUESTION_FILE,
    STORED_EARLIER,
    Advice,
    table_of,
)
from abm.studies.advice.seasons.drawn import typical_season
from abm.studies.advice.seasons.metered import metered_season
from abm.studies.advice.seasons.season import PoolSeason
from abm.studies.advice.seasons.variations import variations
from abm.studies.advice.trials import Trials, figures_of
from abm.studies.analysis.values import as_json
from abm.studies.baselines.backtest import GOALS_HINT, back_test, check_history
from abm.studies.options import Options
from abm.studies.plans.plan import Checker
from abm.studies.plans.study import Study
from abm.studies.record import STUDY_FILE, Record
from abm.studies.runner import Runner
from abm.studies.store import Store
from abm.studies.sweep import in_folder
from abm.studies.workers.work import Job

LATER_OPTIONS = ("home_cost", "attentive", "forecast_error", "foreseen", "pilot")
"""Those that release 0.1.0 did not have."""


def run_advice(
    question: Question, paths: Paths, reading: Mapping[str, Any], options: Options
) -> Advice:
    """`reading` holds the options of `read_meters`. With no `paths`, the homes are typical ones."""
    reading = _given_options(reading, paths)
    if question.pilot is not None:
        question = replace(question, pilot=read_pilot(question.pilot))
    read = load_homes(paths, progress=options.progress, **reading) if paths else None
    season = metered_season(question, read) if read else typical_season(question)
    if pilot := question.measured_pilot:
        season = replace(season, limits=(*pilot_limits(pilot, season), *season.limits))
    names = possible_programs(season.use.shape[1])
    study = _study(question, season, names)
    job = _checked(study, season)
    asked = {QUESTION_FILE: _as_table(question, season)}
    record = Record(study, job, asked, _as_first_released(question, season, job))

    def make(store: Store | None) -> Advice:
        # The back-test comes last, by when the workers have compiled what it needs. What it would
        # refuse is refused now, before any run.
        check_history(season.use, season.events)
        varied = variations(season)
        with Runner(replace(job, files=job.files | varied.files), 0, options) as runner:
            trials = Trials(runner, store, names, varied.changes)
            advisor = Advisor(question, season, trials)
            found = advisor.advise()
        test = back_test(season.homes, len(season.events))
        runs, fresh = trials.table(), advisor.seasons.fresh
        priced = _priced_study(question, season, found, fresh)
        candidates, contents = _with_scenarios(found.base.candidates, priced, record)
        contents[STUDY_FILE] = Record(priced, job).contents()[STUDY_FILE]
        if read and FLAGGED in read.files:
            contents[FLAGGED] = read.files[FLAGGED].data
        answer = Answer(
            **vars(found.base.choice),
            candidates=candidates,
            cases=found.cases,
            back_test=test.scores,
            elasticity=base_case(question).elasticity,
            pilot_homes=pilot_homes(question, season, _cut_to_pilot(question, found.base.choice)),
            homes=season.facts(),
            question=question.to_dict(),
            files=tuple(Path(os.path.abspath(path)).name for path in paths),  # noqa: PTH100
            reading=_as_recorded(reading, read),
            replications=len(fresh),
            runs=len(runs),
            varied_seasons=len(advisor.seasons.varied),
            enroll_share=enroll_share(found.enrollment, question),
            other_prices=found.other_prices,
        )
        tables = {
            **_tables(candidates, found),
            "load": season.load(),
            "back_test_days": test.days.drop(columns="event"),
            "back_test_events": test.events,
            "runs": runs,
        }
        notes = _notes(question, season, [*trials.notes, *test.notes])
        told = tuple(dict.fromkeys(without_folders(note, paths) for note in notes))
        return Advice(KIND, priced, tables, as_json(answer), told, contents, reused=runner.reused)

    advice = in_folder(Advice, make, KIND, record, options)
    if advice.typed.varied_seasons is None:
        advice.notes += (STORED_EARLIER,)
    return advice


def _given_options(reading: Mapping[str, Any], paths: Paths) -> dict[str, Any]:
    """The reading options that were set. Raises InputError for one that cannot apply."""
    given = {
        name: value for name, value in reading.items() if value is not None and value is not False
    }
    if unknown := [name for name in given if name not in READING_OPTIONS]:
        known = [*READING_OPTIONS, *(field.name for field in OPTIONS)]
        raise InputError(f"{unknown[0]} is not an option. {suggestion(unknown[0], known)}")
    if given and not paths:
        raise InputError(
            f"{flag(next(iter(given)))} is no option for typical homes. Leave it out, or give "
            "meter files."
        )
    return given


def _study(question: Question, season: PoolSeason, names: Sequence[str]) -> Study:
    policies = {name: PROGRAMS[name].changes(question) for name in names}
    return Study(scenario=season.scenario, policies=policies)


def _checked(study: Study, season: PoolSeason) -> Job:
    checker = Checker(study, study.policies, season.sources)
    for place in range(len(study.policies)):
        checker.scenario(place, {})
    return replace(checker.job, measure=figures_of)


def _as_table(question: Question, season: PoolSeason) -> dict[str, Any]:
    """question.toml. It has the scale too, since two pools may share a sample."""
    table = {key: value for key, value in question.to_dict().items() if value is not None}
    return table if season.scale == 1 else table | {"scale": season.scale}


def _as_first_released(question: Question, season: PoolSeason, job: Job) -> Record | None:
    """The same question as release 0.1.0 stored it, so that its command still finds its folder."""
    usual = Question(foreseen=Question.foreseen if question.foreseen else 0.0)
    if any(getattr(question, name) != getattr(usual, name) for name in LATER_OPTIONS):
        return None
    names = [name for name in possible_programs(season.use.shape[1]) if name != PEAK_PRICE]
    table = {k: v for k, v in _as_table(question, season).items() if k not in LATER_OPTIONS}
    study = _study(replace(question, foreseen=0.0), season, names)
    return Record(study, job, {QUESTION_FILE: table})


def _as_recorded(reading: Mapping[str, Any], homes: Homes | None) -> dict[str, Any]:
    """The reading options as JSON. What a file listed is spelled out, as the file is not kept."""
    recorded = dict(reading)
    if homes:
        skipped = {"skip_meter": homes.skipped_meters, "skip_day": homes.skipped_days}
        recorded |= {name: names for name, names in skipped.items() if name in reading}
    return json.loads(json.dumps(recorded, default=str))


def _priced_study(question: Question, season: PoolSeason, found: Evidence, fresh: range) -> Study:
    """The candidates at their prices, on the seasons that gave their figures."""
    # A scenario's goal is a share of an average day. With a fixed policy it changes no cut.
    goal = min(float(f"{question.cut * found.peak_ratio:.4g}"), 1.0)
    policies = {}
    for each in found.base.candidates:
        if not math.isnan(each.rebate_price):
            changes = PROGRAMS[each.name].changes(question)
            policies[each.name] = changes | {"contract.rebate_price": each.rebate_price}
    shared = {"operator.goal_share": goal, "replication": fresh.start}
    return Study(scenario=season.scenario, set=shared, replications=len(fresh), policies=policies)


def _with_scenarios(
    candidates: Sequence[Candidate], priced: Study, record: Record
) -> tuple[tuple[Candidate, ...], dict[str, bytes]]:
    """The candidates, each with the path of a file that reruns it, and those files."""
    paths, contents = {}, {}
    for name, policy in priced.policies.items():
        scenario = priced.scenario.replace({"name": name, **priced.set, **policy.changes})
        paths[name] = f"scenarios/{name}.toml"
        contents[paths[name]] = record.scenario_text(scenario, "../").encode()
    return tuple(replace(each, scenario=paths.get(each.name)) for each in candidates), contents


def _tables(candidates: Sequence[Candidate], found: Evidence) -> dict[str, pd.DataFrame]:
    by_case = []
    for case, ranking in found.rankings.items():
        by_case += [{"case": case, **as_json(each)} for each in ranking.candidates]
        for name, reason in ranking.dropped.items():
            by_case.append({"case": case, "name": name, "ruled_out": f"{reason}, in the search"})
    base_only = ("reaches_goal", "scenario", "win_share", "past_limit_share")
    in_cases = [column for column in CANDIDATE_COLUMNS if column not in base_only]
    in_prices = [column for column in in_cases if column not in ("call_share", "ruled_out")]
    return {
        "candidates": table_of(as_json(candidates), CANDIDATE_COLUMNS),
        "cases": table_of(by_case, ["case", *in_cases]),
        "prices": table_of(as_json(found.curves), in_prices),
        "enrollment": table_of(as_json(found.enrollment), ENROLLMENT_COLUMNS),
    }


def _notes(question: Question, season: PoolSeason, of_runs: Sequence[str]) -> list[str]:
    """The weightiest first. A back-test's hint at --goals goes, as that is no option here."""
    notes = list(season.limits)
    if question.automation and question.has_pilot:
        notes.append("The pilot sets how much homes cut, so --automation changes nothing.")
    if question.gamers == 1 and question.attentive == 1:
        notes.append("Every home games, so the share that is worse off counts the gamers.")
    return [*notes, *season.notes, *(note.replace(GOALS_HINT, "") for note in of_runs)]


def _cut_to_pilot(question: Question, choice: Recommendation) -> float:
    """The goal, or else the largest cut within reach."""
    reach = choice.largest_cut
    return min(reach.net_cut_share, question.cut) if reach else question.cut
