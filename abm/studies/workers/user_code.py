"""The code of a user's registered classes: to tell when it has changed, and to send it away."""

import inspect
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

_OURS = ("abm", "mesa", "pydantic", *sys.stdlib_module_names)


def _own_classes(plugin: type) -> list[type]:
    return [cls for cls in plugin.__mro__ if cls.__module__.partition(".")[0] not in _OURS]


def code_of(plugin: type) -> list[Any]:
    """The constants of a class and its bases, and their methods where the source is known."""
    parts: list[Any] = []
    for cls in _own_classes(plugin):
        for name, member in sorted(vars(cls).items()):
            member = member.fget if isinstance(member, property) else member
            if inspect.isfunction(member):
                with suppress(OSError, TypeError, SyntaxError):
                    parts.append(inspect.getsource(member))
            elif isinstance(member, int | float | str) and not name.startswith("_"):
                parts.append([name, member])
    return parts


def with_code(plugins: Mapping[Any, type]) -> bytes | None:
    """The classes, pickled with what they use of their own modules. None if that cannot be done.

    An installed package is left for the worker to import.
    """
    import cloudpickle

    names = {cls.__module__ for plugin in plugins.values() for cls in _own_classes(plugin)}
    modules = [
        module
        for name in names - cloudpickle.list_registry_pickle_by_value()
        if (file := getattr(module := sys.modules.get(name), "__file__", None))
        and not {"site-packages", "dist-packages"}.intersection(Path(file).parts)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(plugins)
    except Exception:
        return None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
