"""What a back-test shows, in sentences and in a table."""

from abm.studies.baselines.result import BaselineResult
from abm.studies.baselines.scores import PASS_MARK
from abm.views.finding import Finding
from abm.views.formats import counted, percent
from abm.views.run.tables import TextRows

MEANINGS = (
    "Bias: the estimates' total against real use; below 0, real cuts go unpaid. "
    "Free credit: what the rule would pay for though nobody cut, as a share of use. "
    "Pool error and meter error: the typical miss in an event, for all meters together and for "
    f"the median meter. Pass: the meters whose error is under {percent(PASS_MARK)}, as PJM asks."
)
NOTABLE = 0.05
"""A bias or a free credit is a warning from this share of use, the size of a usual cut."""


def headline(result: BaselineResult) -> str:
    summary = result.summary
    which = "the peak days" if summary["event_days"] == "peaks" else "the days with a goal"
    return (
        f"{counted(summary['meters'], 'meter')} over {counted(summary['days'], 'day')}, "
        f"{summary['window']}, with {counted(len(summary['event_dates']), 'pretend event')} "
        f"on {which}"
    )


def rule_rows(result: BaselineResult) -> TextRows:
    rows = [["Rule", "Bias", "Free credit", "Pool error", "Meter error", "Pass"]]
    for name, rule in result.scores.items():
        shares = (rule.free_credit, rule.pool_error, rule.meter_error, rule.pass_share)
        rows.append([name, f"{rule.bias:+z.1%}", *(f"{share:.1%}" for share in shares)])
    return rows


def findings(result: BaselineResult) -> list[Finding]:
    rules = result.rules.set_index("rule")
    bias, credit, passing = rules["bias"], rules["free_credit"], rules["pass_share"]
    closest, low = rules["pool_error"].idxmin(), bias.idxmin()
    found = [
        Finding(
            "Closest",
            f"{closest} misses the total use of an event by "
            f"{percent(rules['pool_error'][closest])}, the least of these rules.",
        )
    ]
    if bias[low] < -NOTABLE:
        text = (
            f"{low} is {percent(-bias[low])} too low on these days. Homes would have to cut that "
            "much, on average, just to reach their baseline."
        )
        found.append(Finding("Too low", text, True))
    text = (
        f"With nobody cutting, {credit.idxmax()} would pay for {percent(credit.max())} of use, "
        f"and {credit.idxmin()} for {percent(credit.min())}."
    )
    found.append(Finding("Paid for nothing", text, bool(credit.max() > NOTABLE)))
    mark = f"an error under {percent(PASS_MARK)}"
    text = f"No meter has {mark} with any rule."
    if passing.max():
        text = f"At best {percent(passing.max())} of meters have {mark}, with {passing.idxmax()}."
    return [*found, Finding("Single meters", text)]
