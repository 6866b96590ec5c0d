"""The default market with one Mesa object per consumer: the yardstick of the benchmarks.

It shares no code with `abm`, so it also checks the product's mean results. It aims to be fair:
plain floats, closed-form responses, one sort for the whole run, and one pass for all round figures.
"""

import math

import mesa
import numpy as np

RETAIL_PRICE = 0.26
OPERATOR_PRICE = 0.50

FIGURES = (
    "round",
    "goal_kwh",
    "call_probability",
    "limit",
    "participants",
    "called",
    "baseline_kwh",
    "reported_baseline_kwh",
    "overreport_kwh",
    "overreport_ratio",
    "misreport_kwh",
    "at_max_share",
    "consumption_kwh",
    "settled_kwh",
    "gross_kwh",
    "net_kwh",
    "delivered_kwh",
    "shortfall_kwh",
    "rebates",
    "penalties",
    "unused_baseline_charges",
    "operator_payment",
    "shortfall_charge",
    "aggregator_profit",
    "consumer_gain",
    "operator_gain",
    "welfare",
)


class Consumer(mesa.Agent):
    def __init__(self, model, baseline, gamma):
        super().__init__(model)
        self.baseline = float(baseline)
        self.gamma = float(gamma)
        self.maximum = 2 * self.baseline
        self.saturation = self.baseline + RETAIL_PRICE / self.gamma
        self.reported_baseline = self.reported_use = self.use = self.baseline
        self.called = False
        self.calls = 0
        self.total_gain = 0.0

    def report(self, probability):
        cut = self.model.rebate_price / self.gamma
        if probability > self.model.gaming_threshold:
            self.reported_baseline = self.maximum
        else:
            inflated = self.baseline + cut * probability / (1 - probability)
            self.reported_baseline = min(inflated, self.maximum)
        self.reported_use = max(self.baseline - cut, 0.0)
        self.called = False

    def consume(self):
        self.rebate = self.penalty = self.unused_charge = 0.0
        if self.called:
            price = self.model.rebate_price
            self.use = self.reported_use
            self.rebate = price * max(self.reported_baseline - self.use, 0.0)
            self.penalty = price * abs(self.use - self.reported_use)
            self.calls += 1
        else:
            self.use = min(self.reported_baseline, self.saturation)
            self.unused_charge = RETAIL_PRICE * (self.reported_baseline - self.use)
        discomfort = self.gamma * (self.use - self.baseline) ** 2 / 2
        self.gain = self.rebate - self.penalty - self.unused_charge - discomfort
        self.total_gain += self.gain


class PlainMarket(mesa.Model):
    """Usable under `mesa.batch_run`, which passes a seed as `seed` or as `rng`."""

    def __init__(
        self, count=1000, rounds=100, rebate_price=0.30, goal_share=0.05, seed=1, rng=None
    ):
        super().__init__(rng=seed if rng is None else rng)
        self.rounds = rounds
        self.rebate_price = rebate_price
        self.gaming_threshold = RETAIL_PRICE / (RETAIL_PRICE + rebate_price)
        log_variance = math.log(1 + (2.0 / 8.0) ** 2)
        baselines = self.rng.lognormal(math.log(8.0) - log_variance / 2, log_variance**0.5, count)
        Consumer.create_agents(self, count, baselines, self.rng.uniform(0.04, 0.12, count))
        self.goal = goal_share * float(baselines.sum())
        self.round = 0
        self.order = []
        self.past_delivery = self.past_probability = 0.0
        self.figures = {}
        self.datacollector = mesa.DataCollector(
            {name: lambda model, name=name: model.figures[name] for name in FIGURES}
        )

    def step(self):
        self.round += 1
        probability, limit = self.announce()
        self.agents.do("report", probability)
        self.call(probability)
        self.agents.do("consume")
        self.figures = self.settle(probability, limit)
        self.past_delivery = 0.9 * self.past_delivery + self.figures["delivered_kwh"]
        self.past_probability = 0.9 * self.past_probability + probability
        self.datacollector.collect(self)
        self.running = self.round < self.rounds

    def announce(self):
        """Delivery is proportional to the probability: learn the slope, with forgetting."""
        if not self.past_delivery:
            return 0.1, "none"
        wanted = self.goal * self.past_probability / self.past_delivery
        cap = 0.9 * self.gaming_threshold
        return (wanted, "none") if wanted <= cap else (cap, "call_probability")

    def call(self, probability):
        """Systematic sampling from a random start, along the consumers sorted by their offers."""
        if not self.order:
            self.order = sorted(self.agents, key=lambda c: c.reported_baseline - c.reported_use)
        step = 1 / probability
        for position in np.arange(self.rng.random() * step, len(self.order), step).tolist():
            self.order[int(position)].called = True

    def settle(self, probability, limit):
        called = at_max = 0
        baseline = reported = misreport = use = settled = gross = 0.0
        rebates = penalties = unused = gain = 0.0
        for consumer in self.agents:
            baseline += consumer.baseline
            reported += consumer.reported_baseline
            misreport += abs(consumer.reported_baseline - consumer.baseline)
            at_max += consumer.reported_baseline >= consumer.maximum
            use += consumer.use
            gain += consumer.gain
            if consumer.called:
                called += 1
                settled += max(consumer.reported_baseline - consumer.use, 0.0)
                gross += consumer.baseline - consumer.use
                rebates += consumer.rebate
                penalties += consumer.penalty
            else:
                unused += consumer.unused_charge
        payment = OPERATOR_PRICE * min(max(gross, 0.0), self.goal)
        profit = payment - rebates + penalties + unused
        operator_gain = OPERATOR_PRICE * (baseline - use) - payment
        return {
            "round": self.round,
            "goal_kwh": self.goal,
            "call_probability": probability,
            "limit": limit,
            "participants": len(self.agents),
            "called": called,
            "baseline_kwh": baseline,
            "reported_baseline_kwh": reported,
            "overreport_kwh": reported - baseline,
            "overreport_ratio": reported / baseline - 1,
            "misreport_kwh": misreport,
            "at_max_share": at_max / len(self.agents),
            "consumption_kwh": use,
            "settled_kwh": settled,
            "gross_kwh": gross,
            "net_kwh": baseline - use,
            "delivered_kwh": gross,
            "shortfall_kwh": max(self.goal - gross, 0.0),
            "rebates": rebates,
            "penalties": penalties,
            "unused_baseline_charges": unused,
            "operator_payment": payment,
            "shortfall_charge": 0.0,
            "aggregator_profit": profit,
            "consumer_gain": gain,
            "operator_gain": operator_gain,
            "welfare": gain + profit + operator_gain,
        }


def simulate(**settings):
    """Run a `PlainMarket` to its end, and return its round table."""
    model = PlainMarket(**settings)
    model.run_model()
    return model.datacollector.get_model_vars_dataframe()
