"""A process that loads the engine once, and forks each local worker from itself.

A worker is then ready at once, and shares the libraries' memory with the others. The caller's own
process is never forked, as it may have threads and holds the lock of a folder. The fork server of
`multiprocessing` does not fit: its children run the user's script again.

To get a worker, the caller sends one end of a socket pair. On that socket the worker says that it
has started, and then answers each batch with a piece or the text of an error.
"""

import multiprocessing
import os
import pickle
import signal
import socket
import sys
import warnings
from contextlib import suppress
from importlib.machinery import ModuleSpec
from pathlib import Path

from abm.studies.workers.work import lasting_objects, run_batch, start_local_worker


def command(requests: int) -> list[str]:
    """Starts a server that reads the socket `requests`.

    Workers import users' modules again, so it gets our module path and our arguments.
    """
    path = _module_path()
    cut = len(path) + 1
    code = (
        f"import sys; sys.path[:], sys.argv[:] = sys.argv[1:{cut}], sys.argv[{cut}:]; "
        f"from {__name__} import serve; serve({requests}, {os.getpid()})"
    )
    # Unbuffered, or what users' classes print would be lost when their worker is ended.
    return [sys.executable, "-u", "-c", code, *path, *map(str, sys.argv)]


def _module_path() -> list[str]:
    """A relative entry of sys.path may have led elsewhere when a module was found through it."""
    path = list(map(str, sys.path))
    relative = [at for at, entry in enumerate(path) if not Path(entry).is_absolute()]
    if not relative:
        return path
    for name, module in list(sys.modules.items()):
        spec = None if "." in name else getattr(module, "__spec__", None)
        if isinstance(spec, ModuleSpec):
            for place in map(Path, spec.submodule_search_locations or [spec.origin or ""]):
                folder = str(place.parent)
                if place.stem == name and folder in sys.path_importer_cache and folder not in path:
                    path.insert(relative[0], folder)
    return path


def serve(descriptor: int, caller: int) -> None:
    """Ends, with all its workers, on SIGTERM or when the caller closes the socket or dies."""
    with lasting_objects():
        from abm.market.simulation import simulate
        from abm.scenario.scenario import Scenario

        simulate(Scenario(rounds=2))  # Numba loads itself and the kernels on their first use
    # The only other thread is that of Arrow's allocator, which prepares itself for a fork.
    warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
    requests, forking = socket.socket(fileno=descriptor), multiprocessing.get_context("fork")
    signal.signal(signal.SIGTERM, _end)
    with suppress(ConnectionError):
        while ends := socket.recv_fds(requests, 1, 1)[1]:
            with socket.socket(fileno=ends[0]) as line:
                forking.Process(target=_work, args=(line, requests, caller)).start()
    _end()


def _end(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    workers = multiprocessing.active_children()
    for worker in workers:
        worker.kill()
    for worker in workers:
        worker.join()
    os._exit(0)


def _work(line: socket.socket, requests: socket.socket, caller: int) -> None:
    import numpy as np

    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    requests.close()
    np.random.seed()  # noqa: NPY002 (or users' classes would draw alike in every worker)
    start_local_worker(caller)
    with suppress(EOFError, ConnectionError, pickle.UnpicklingError), line.makefile("rb") as stream:
        line.sendall(pickle.dumps(None))
        while True:
            batch = pickle.load(stream)
            try:
                answer = pickle.dumps(run_batch("", *batch))
            except Exception as error:
                answer = pickle.dumps(str(error) or type(error).__name__)
            line.sendall(answer)
