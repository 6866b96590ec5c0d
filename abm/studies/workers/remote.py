"""What a worker of a Dask cluster does around a batch."""

import hashlib
import pickle
import threading
from functools import cache
from pathlib import Path

from abm import __version__
from abm.studies.workers.work import Piece, run_batch


@cache
def code_mark() -> str:
    """Tells apart two copies of abm with the same version number."""
    package, mark = Path(__file__).parents[2], hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        mark.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"abm {__version__} (code {mark.hexdigest()[:8]})"


_making = threading.Lock()


def on_worker(name: str, number: str, packed: bytes, orders: bytes) -> Piece | None:
    """Makes a batch, unless a worker has already died while making it.

    Dask blames every task that waited at a dead worker, and tries each four times. So the one
    batch that a process is making bears a mark, which the scheduler keeps.
    """
    from distributed import get_client

    with _making:
        client = get_client()
        if client.get_metadata([name, number], False):
            return None
        client.set_metadata([name, number], True)
        try:
            return run_batch(name, packed, pickle.loads(orders))
        finally:
            client.set_metadata([name, number], False)
