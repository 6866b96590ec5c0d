"""Options that come as a group: in a command's signature, and under a heading in its help."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

from typer.core import TyperCommand

from abm.studies.options import HOMES, QUESTION, READING, RUNNING

Command = Callable[..., None]


def with_options(
    argument: str, options: Sequence[inspect.Parameter]
) -> Callable[[Command], Command]:
    """Puts `options` in place of a command's `argument`.

    That argument then gets a dict of those that are not at their defaults.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            chosen = {}
            for option in options:
                if (value := given.pop(option.name)) != option.default:
                    chosen[option.name] = value
            command(**given, **{argument: chosen})

        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for parameter in (options if own.name == argument else [own])
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


class GroupedHelp(TyperCommand):
    """Typer's plain help ignores `rich_help_panel`. An option with none is listed last."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows: dict[str, list[tuple[str, str]]] = {
            heading: [] for heading in ("Arguments", QUESTION, HOMES, READING, RUNNING)
        }
        for parameter in self.get_params(ctx):
            heading = getattr(parameter, "rich_help_panel", None) or RUNNING
            if parameter.param_type_name == "argument":
                heading = "Arguments"
            if row := parameter.get_help_record(ctx):
                rows[heading].append(row)
        for heading, own in rows.items():
            if own:
                with formatter.section(heading):
                    formatter.write_dl(own)
