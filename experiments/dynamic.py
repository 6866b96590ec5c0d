"""Exact dynamic programs for two choices that `abm` makes by a rule, and each rule's score.

The programs share no code with `abm`: they are written from the definitions, for one home with
logarithmic demand and a mean baseline of 1 kWh. The rules are played by the contract itself.
Run as: python -m experiments.dynamic
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from abm.contracts.demand.curves import CURVES
from abm.contracts.peak_time_rebate.contract import PeakTimeRebate
from abm.contracts.pool import Pool

P = 0.26
CHANCES = (0.05, 0.1, 0.12, 0.13, 0.15, 0.2, 0.22, 0.25, 0.3, 0.35)


class Home(NamedTuple):
    elasticity: float
    variation: float
    rebate: float

    @property
    def most(self) -> float:
        return 2 + 4 * self.variation

    def days(self, count: int) -> np.ndarray:
        """Equally likely days."""
        sigma, z = np.sqrt(np.log1p(self.variation**2)), ndtri((np.arange(count) + 0.5) / count)
        days = np.exp(sigma * z)
        return np.minimum(days / days.mean(), self.most)

    def cost_of_cut(self, d: Any) -> Any:
        return P * (self.elasticity * np.expm1(d / self.elasticity) - d)

    def cost_of_extra(self, x: Any) -> Any:
        useful = np.minimum(x, self.elasticity)
        return P * (useful**2 / (2 * self.elasticity) + x - useful)

    def cuts(self, count: int) -> np.ndarray:
        return np.linspace(0, self.elasticity * np.log1p(self.rebate / P), count)

    def pool(self, count: int, **keys: Any) -> tuple[PeakTimeRebate, Pool]:
        contract = PeakTimeRebate(rebate_price=self.rebate, **keys)
        traits = 1.0, P / self.elasticity, self.most, self.variation
        b, gamma, q_max, variation = (np.full(count, trait) for trait in traits)
        pool = Pool.of(b, gamma, q_max, variation, CURVES["logarithmic"])
        contract.prepare(pool)
        return contract, pool


def netting(home: Home, events: int, share: float) -> tuple[float, float]:
    """The rule's share of the best gain from responding, and its cut over the best policy's.

    The estimate is the mean baseline, and the home is called in each event with chance `share`.
    """
    days, width = home.days(21), events * (home.variation + 3 * home.elasticity) + home.most
    balances = np.linspace(-width, width, 1501)
    before = (balances[:, None] + 1 - days)[..., None]
    contract, pool = home.pool(before.size, netting="season")
    pool.day_kwh = np.tile(days, len(balances))
    pool.reported_baseline_kwh[:], pool.called[:] = 1.0, True
    pool.state.balances[:, 0] = np.repeat(balances, len(days))

    def play(policy: str) -> tuple[float, float]:
        value, cut = home.rebate * np.maximum(balances, 0), np.zeros(len(balances))
        for left in range(events):
            d = np.minimum(home.cuts(41 if policy == "best" else 1), days[:, None])
            if policy == "rule":
                pool.season.calls_to_come = share * left
                contract.consume(pool)
                d = (pool.day_kwh - pool.consumption_kwh).reshape(before.shape)
            after = before + d
            beyond = home.rebate * np.maximum(after - width, 0)
            worth = np.interp(after, balances, value) + beyond - home.cost_of_cut(d)
            pick = worth.argmax(axis=2)[..., None]
            total = np.take_along_axis(d + np.interp(after, balances, cut), pick, 2)
            value = (1 - share) * value + share * worth.max(axis=2).mean(axis=1)
            cut = (1 - share) * cut + share * total.mean(axis=(1, 2))
        return value[len(value) // 2], cut[len(cut) // 2]

    best, rule, never = map(play, ("best", "rule", "never"))
    return (rule[0] - never[0]) / (best[0] - never[0]), rule[1] / best[1]


def gaming(home: Home, highest: int, count: int, chance: float, step: float = 0.025) -> tuple:
    """The gain a round from gaming the `highest` of `count` days: the family's, and the best.

    The best is the average reward of a Markov decision process whose state is the last uses, on a
    grid. Each uncalled round is followed by chance/(1 − chance) calls, on average.
    """
    days = np.unique(np.round(home.days(9) / step)) * step
    near = (days[:, None] + step * np.arange(1 + round(home.elasticity / step))).ravel()
    grid = np.r_[near, np.linspace(days[0], home.most, 12)]
    uses = np.unique(np.minimum(grid, home.most).round(9))
    odds, cuts = chance / (1 - chance), np.minimum(home.cuts(41), days[:, None])
    surplus = (home.rebate * cuts - home.cost_of_cut(cuts)).max(axis=1)

    def called(histories: np.ndarray) -> np.ndarray:
        estimate = np.sort(histories)[..., -highest:].mean(axis=-1)
        paid = (home.rebate * (estimate - day) + s for day, s in zip(days, surplus, strict=True))
        return odds * sum(np.maximum(gain, 0) for gain in paid) / len(days)

    reward = called(np.stack(np.meshgrid(*[uses] * count, indexing="ij"), axis=-1))
    costs = [np.where(uses > day - 1e-9, home.cost_of_extra(uses - day), np.inf) for day in days]
    value = np.zeros(reward.shape[1:])
    for _ in range(2000):
        ahead = reward + value
        change = sum((ahead - cost).max(axis=-1) for cost in costs) / len(days) - value
        if np.ptp(change) < 1e-6:  # the average reward lies between its least and its largest
            break
        value += 0.7 * change

    # The first days are left out, until the family's past is of its own making.
    runs = np.random.default_rng(0).choice(days, (4000, 12 * count))
    contract, pool = home.pool(len(runs), days=count, highest=highest)
    used = np.empty_like(runs)
    for turn in range(runs.shape[1]):
        pool.day_kwh = runs[:, turn].copy()
        contract.report(pool, chance)
        contract.consume_strategically(pool, chance)
        contract.end_round(pool)
        used[:, turn] = pool.consumption_kwh
    gamed, true = (sliding_window_view(x[:, 3 * count :], count, axis=1) for x in (used, runs))
    family = (called(gamed) - called(true)).mean() - home.cost_of_extra(gamed - true).mean()
    honest = called(np.array(list(product(days, repeat=count)))).mean()
    return (1 - chance) * family, (1 - chance) * (change.max() - honest)


def main() -> None:
    print("Season netting, 80% called: the rule's gain and cut, over the best policy's")
    for e, c, price, events in product((0.065, 0.2), (0.1, 0.3, 0.7), (0.7, 2.0), (2, 5, 10)):
        gain, cut = netting(Home(e, c, price), events, 0.8)
        print(f"  e {e:<5} c {c} price {price} events {events:<2}  gain {gain:.3f}  cut {cut:.3f}")
    print("Highest X of 3, price 0.7: the family's gain from gaming, over the best")
    for e, c, x, chance in product((0.065, 0.2), (0, 0.25, 0.5), (1, 2, 3), CHANCES):
        family, best = gaming(Home(e, c, 0.7), x, 3, chance, step=e / 8)
        print(
            f"  e {e:<5} c {c:<4} X {x} call rate {chance:<4}  best, over the bill, "
            f"{best / P:.4f}  share {family / best:.2f}"
        )


if __name__ == "__main__":
    main()
