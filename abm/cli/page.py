"""`abm app`: the what-if page."""

from importlib.util import find_spec
from typing import Annotated

import typer

from abm.errors import InputError


def page(
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="Where to listen. 0 takes any free port."),
    ] = 8501,
) -> None:
    """Serve the what-if page on 127.0.0.1, until Ctrl-C."""
    if not all(map(find_spec, ("streamlit", "starlette", "uvicorn"))):
        raise InputError(
            'abm app needs Streamlit. Install it with: pip install "demand-response-abm[app]" '
            '(in a checkout: pip install ".[app]")'
        )
    from abm.views.app.server import serve

    serve(port, lambda url: print(f"Open {url} in a browser. Ctrl-C stops the page.", flush=True))
