"""The options that commands share, and the reading of --set."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from abm.errors import InputError

if TYPE_CHECKING:
    from abm.scenario.scenario import Scenario

Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Where to write. Default: new, in results/runs/."),
]
Force = Annotated[
    bool, typer.Option("--force", help="Replace earlier results. Your own files there are kept.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
SetOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a scenario key, as in contract.rebate_price=0.6. Can be repeated.",
    ),
]


def load_scenario(file: Path | None, settings: list[str] | None) -> "Scenario":
    """The scenario in `file`, or the default one, with the changes of --set."""
    changes = parse_settings(settings)
    from abm import Scenario

    scenario = Scenario() if file is None else Scenario.from_file(file)
    return scenario.replace(changes) if changes else scenario


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """Dotted keys and their values. Of two settings of one key, the later holds."""
    changes: dict[str, Any] = {}
    for setting in settings or ():
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise InputError(
                f"--set {setting}: write KEY=VALUE, as in --set contract.rebate_price=0.6"
            )
        changes.pop(key, None)
        changes[key] = _value(key, text)
    return changes


def _value(key: str, text: str) -> Any:
    """`text` as a TOML value. A bare word is a string, and so is one that looks like a date."""
    import datetime
    import tomllib

    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text[0] in "[{\"'":
            raise InputError(
                f"--set {key}: {text[:60]} is not a TOML value. Quote it for the shell, as in "
                "\"operator.goal_share={dist='uniform', low=0.02, high=0.1}\" or "
                '"operator.goal_kwh=[300, 400]".'
            ) from None
        return text
    return text if isinstance(value, datetime.date | datetime.time) else value
