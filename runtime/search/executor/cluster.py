"""A Dask cluster. Its workers need Vallum, and none of the analyst's files."""

import pickle
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, closing
from functools import cache
from threading import Lock
from typing import Any, cast

from ...._version import __version__
from ....grammar.diagnostics import error
from ..clock import Clock
from .threads import Executor, R, Shared, Task

CONNECT_SECONDS = 10.0


class ClusterExecutor(Executor[Shared]):
    """Dask cancels a client's tasks when it disconnects, however its process came to end."""

    def __init__(self, address: str, shared: Shared, most: int | None, clock: Clock) -> None:
        with ExitStack() as unless_started:
            self._client = client = unless_started.enter_context(closing(_connect(address)))
            _check_workers(client, address)
            threads = sum(client.nthreads().values())
            super().__init__(shared, min(threads, most or threads), clock)
            # Scattered data is lost with its worker, but the result of a task is made again.
            self._parcel = client.submit(_Parcel, pickle.dumps(shared), pure=False)
            self._remote = client.get_executor(pure=False)
            unless_started.pop_all()

    def stop(self) -> None:
        self._client.close()

    def _submit(self, task: Task[Shared, R], argument: object) -> Future[R]:
        # As bytes, an argument is safe from Dask's habit of looking into lists and tuples.
        call = pickle.dumps((task, argument, self._clock.remaining))
        return cast(Future[R], self._remote.submit(_work, self._parcel, call))

    def _result(self, future: Future[R]) -> R:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            hint = "its workers may need more memory"
            raise error("a point ended several of the workers", hint=hint) from None
        except (CancelledError, OSError):
            raise error("the connection to the cluster was lost") from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        hint = 'install it with `pip install "vallum[cluster]"`'
        raise error("a cluster needs Dask, which is not installed", hint=hint) from None
    connect: Callable[..., Any] = Client
    try:
        return connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        hint = "give the address that `dask scheduler` prints, such as tcp://host:8786"
        raise error(f"cannot reach a cluster at `{address}`", hint=hint) from None


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        hint = f"start one with `dask worker {address}`"
        raise error(f"the cluster at `{address}` has no workers", hint=hint) from None
    for worker, version in client.run(_version, on_error="return").items():
        if version != __version__ and not isinstance(version, OSError):
            hint = "install the same version on the scheduler and on every worker"
            raise error(f"the worker at `{worker}` does not have Vallum {__version__}", hint=hint)


def _version() -> str:
    return __version__


class _Parcel:
    """What the tasks share. It travels as bytes, and each worker unpickles it once."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled, self._lock = pickled, Lock()
        self._load = cache(lambda: pickle.loads(pickled))

    def __reduce__(self) -> tuple[type["_Parcel"], tuple[bytes]]:
        return _Parcel, (self._pickled,)

    def open(self) -> object:
        with self._lock:
            return self._load()


def _work(parcel: _Parcel, call: bytes) -> object:
    from distributed import get_worker

    worker = get_worker()
    own = worker.state.tasks[worker.get_current_task()]
    task, argument, seconds = pickle.loads(call)
    return task(parcel.open(), argument, Clock(seconds, cancelled=lambda: own.state == "cancelled"))
