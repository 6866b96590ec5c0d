"""Prices every candidate in every case, and then judges each on seasons that set no price."""

from typing import Any

import numpy as np
import pandas as pd

from abm.studies.advice import verdict
from abm.studies.advice.pricing import Prices, Search
from abm.studies.advice.programs import BASE, PROGRAMS, YARDSTICK, cases_of
from abm.studies.advice.question import Question
from abm.studies.advice.season import Season
from abm.studies.advice.trials import Runs, Trial, Trials
from abm.studies.advice.verdict import COST, CUT, WORSE_OFF, Row
from abm.studies.baselines.backtest import FEWEST_FOR_CONTROL
from abm.studies.runner import Runner

CURVE = (0.4, 0.7, 1.0, 1.3, 1.7)
"""The sizes of cut, as multiples of the goal, at which the best few are also priced."""
BEST_FEW = 3
WORK, ROUND_WORK = 3_600_000, 2500
"""The home-days that one trial of a price may take, and those that a round costs by itself."""
FEWEST_SEASONS, MOST_SEASONS = 3, 12
USUAL_STEPS, USUAL_CONTENDERS = 3, 4
"""Of a search, and of a case. They only set the pace of the progress bar."""

Key = tuple[str, str]
"""A case and a candidate."""


def replications(season: Season) -> tuple[range, range]:
    """Those that set prices, and twice as many that give figures. A long run gets fewer."""
    days, homes = season.use.shape
    count = min(max(WORK // (days * (homes + ROUND_WORK)), FEWEST_SEASONS), MOST_SEASONS)
    return range(count), range(count, 3 * count)


def possible_programs(season: Season) -> list[str]:
    enough = season.use.shape[1] >= FEWEST_FOR_CONTROL
    return [name for name, program in PROGRAMS.items() if enough or not program.has_control_group]


class Advisor:
    def __init__(self, question: Question, season: Season, runner: Runner, trials: Trials) -> None:
        self._question, self._season, self._runner, self._trials = question, season, runner, trials
        self._prices, self._cases = Prices(question.retail_price), cases_of(question)
        self._names = possible_programs(season)
        self._searching, self.fresh = replications(season)
        self._searches: dict[Key, Search] = {}
        self._dropped: dict[Key, str] = {}
        """Those that a case's search left far behind, and why."""
        self._best: str | None = None

    def _trial(self, key: Key, price: float | None = None) -> Trial:
        return Trial(key[1], self._cases[key[0]], price or self._searches[key].price)

    def _first_level(self, case: str, name: str) -> float:
        """In the base case, that of a known baseline. In another, the base case's, scaled."""
        elasticity = self._cases[case].elasticity
        if case == BASE:
            return self._question.cut / (PROGRAMS[name].call_share * elasticity)
        found = self._searches[BASE, name]
        short = self._question.cut / max(found.cuts[found.price], 1e-9)
        return self._prices.level(found.price) * short * self._cases[BASE].elasticity / elasticity

    def _search(self, keys: list[Key], runs_after: int) -> None:
        for key in keys:
            self._searches[key] = Search(self._prices, self._question.cut, self._first_level(*key))
        going, step = keys, 0
        while going:
            steps, step = max(USUAL_STEPS - step, 1), step + 1
            self._runner.expect(len(going) * steps * len(self._searching) + runs_after)
            made = self._trials.run(map(self._trial, going), self._searching)
            for key in going:
                self._searches[key].tell(float(made[self._trial(key)][CUT].mean()))
            for case in dict.fromkeys(case for case, _ in going if case != BASE):
                self._drop_stragglers([key for key in keys if key[0] == case])
            going = [key for key in going if not (self._searches[key].done or key in self._dropped)]

    def _drop_stragglers(self, keys: list[Key]) -> None:
        """Another case only asks who wins there, and what the first winner's price must be."""
        tried = {}
        for key in keys:
            trials = (self._trial(key, price) for price in self._searches[key].cuts)
            tried[key] = list(self._trials.run(trials, self._searching).values())
        leader = verdict.leader([runs for own in tried.values() for runs in own], self._question)
        for key in keys:
            if key[1] == self._best or key in self._dropped:
                continue
            if self._searches[key].done and not self._searches[key].reached:
                self._dropped[key] = verdict.MISSES_GOAL
            elif reason := verdict.far_behind(tried[key], leader, self._question):
                self._dropped[key] = reason

    def _figures(self, runs: Runs) -> Row:
        operator = self._season.scenario.operator
        hours = operator.window_hours * (operator.events or 0)
        return verdict.figures(runs, self._season.scale, hours)

    def _contenders(self, case: str) -> dict[str, Trial]:
        keys = (key for key in self._searches if key[0] == case and key not in self._dropped)
        return {key[1]: self._trial(key) for key in keys}

    def _judged(self, case: str) -> tuple[list[Row], Row]:
        """The contenders of a case in order, and the choice among them."""
        trials = self._contenders(case)
        made = self._trials.run(trials.values(), self.fresh)
        runs = {name: made[trial] for name, trial in trials.items()}
        rows: list[Row] = [
            {
                "name": name,
                "reaches_goal": self._searches[case, name].reached,
                "rebate_price": trial.price,
                "call_share": PROGRAMS[name].call_share,
                **self._figures(runs[name]),
            }
            for name, trial in trials.items()
        ]
        lacking = [name for name in PROGRAMS if name not in self._names and case == BASE]
        rows += [dict.fromkeys(rows[0]) | {"name": name, "reaches_goal": False} for name in lacking]
        for row in rows:
            row["ruled_out"] = verdict.ruled_out(row, self._question)
        rows = verdict.ranked(rows)
        return rows, verdict.choice(rows, runs, self._question)

    def advise(self) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
        """The answer, and the tables behind it."""
        doubts = [case for case in self._cases if case != BASE]
        # A case that is the base case over again, such as one with no gamers, is not run again.
        run_as = {case: BASE if self._cases[case] == self._cases[BASE] else case for case in doubts}
        others = [case for case in run_as.values() if case != BASE]
        doubted = [(case, name) for case in others for name in self._names if name != YARDSTICK]
        last = (len(others) * USUAL_CONTENDERS + BEST_FEW * (len(CURVE) - 1)) * len(self.fresh)
        middle = len(doubted) * USUAL_STEPS * len(self._searching)
        first = len(self._names) * len(self.fresh)
        self._search([(BASE, name) for name in self._names], first + middle + last)
        rows, choice = self._judged(BASE)
        self._best = best = choice["recommended"]
        self._search(doubted, last)

        price = self._searches[BASE, best].price if best else None
        held = {case: self._trial((case, best), price) for case in doubts if best}
        curves = self._curves(rows, choice)
        contenders = [trial for case in others for trial in self._contenders(case).values()]
        made = self._trials.run([*contenders, *held.values(), *curves], self.fresh, last=True)
        judged = {case: self._judged(run_as[case]) for case in doubts}

        cases = [
            self._case(case, *judged[case], self._figures(made[held[case]]) if best else {})
            for case in doubts
        ]
        by_case = [{"case": case, **row} for case in doubts for row in judged[case][0]]
        by_case += [
            {"case": case, "name": name, "ruled_out": f"{reason}, in the search"}
            for (case, name), reason in self._dropped.items()
        ]
        prices = [
            {"name": trial.name, "rebate_price": trial.price, **self._figures(made[trial])}
            for trial in curves
        ]
        columns = [name for name in rows[0] if name != "reaches_goal"]
        tables = {
            "cases": frame(
                sorted(by_case, key=lambda row: doubts.index(row["case"])), ["case", *columns]
            ),
            "prices": frame(prices, [c for c in columns if c not in ("call_share", "ruled_out")]),
        }
        return {**choice, "candidates": rows, "cases": cases}, tables

    def _curves(self, rows: list[Row], choice: Row) -> list[Trial]:
        """The best few at other prices. The one that leaves nobody worse off is among them."""
        names = [choice["recommended"], choice["nobody_worse_off"]]
        names += [row["name"] for row in rows if row[COST] is not None and row["name"] != YARDSTICK]
        trials = []
        for name in list(dict.fromkeys(filter(None, names)))[:BEST_FEW]:
            level = self._prices.level(self._searches[BASE, name].price)
            trials += [self._trial((BASE, name), self._prices.at(level * size)) for size in CURVE]
        return list(dict.fromkeys(trials))

    def _case(self, case: str, rows: list[Row], choice: Row, held: Row) -> Row:
        """`held` are the figures of the program first recommended, at its first price."""
        by_name: dict[str | None, Row] = {row["name"]: row for row in rows}
        first, winner = by_name.get(self._best, {}), by_name.get(choice["recommended"], {})
        return {
            "name": case,
            **self._cases[case]._asdict(),
            **{key: choice[key] for key in ("recommended", "runner_up", "tie", "pays")},
            **{key: winner.get(key) for key in ("rebate_price", COST)},
            "price_needed": first["rebate_price"] if first.get("reaches_goal") else None,
            **{key: held.get(key) for key in (CUT, "season_cost", WORSE_OFF)},
        }

    def peak_ratio(self) -> float:
        """An event day's load, over an average day's."""
        (runs,) = self._trials.run([self._trial((BASE, YARDSTICK))], self.fresh).values()
        return float(runs["peak_ratio"].mean())


def frame(rows: list[Row], columns: list[str] | None = None) -> pd.DataFrame:
    """As it reads back from its file: missing text is empty, and a missing figure is NaN."""
    table = pd.DataFrame(rows, columns=columns)
    table = table.fillna({name: "" for name in ("ruled_out", "scenario") if name in table})
    empty = [name for name in table if table[name].isna().all()]
    return table.assign(**dict.fromkeys(empty, np.nan))
