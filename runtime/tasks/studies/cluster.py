"""A crew on a Dask cluster. Its workers need Vallum, and none of the analyst's files."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from threading import Lock
from typing import Any
from uuid import uuid4

from .... import __version__
from ....grammar.diagnostics import error
from ...search.clock import Clock

CONNECT_SECONDS = 10.0

_joined: dict[str, tuple[object, Clock]] = {}
"""On a worker: what the points of each running study share, and the clock that stops them."""
_joining = Lock()


class Cluster:
    def __init__(self, client: Any, shared: object, most: int | None, clock: Clock) -> None:
        self._client, self._clock, self._study = client, clock, uuid4().hex
        threads = sum(client.nthreads().values())
        self.size: int = min(threads, most or threads)
        # Scattered data is lost with its worker, but the result of a task is made again.
        self._shared = client.submit(bytes, pickle.dumps(shared), key=f"shared-{self._study}")
        self._running: set[Any] = set()

    def submit(self, task: Callable[[Any, Any, Clock], Any], point: object) -> Future[Any]:
        from distributed import KilledWorker

        answer: Future[Any] = Future()

        def pass_on(remote: Any) -> None:
            self._running.discard(remote)
            try:
                answer.set_result(remote.result())
            except KilledWorker:
                hint = "its workers may need more memory"
                answer.set_exception(error("a point ended several of the workers", hint=hint))
            except (CancelledError, OSError):
                answer.set_exception(error("the connection to the cluster was lost"))
            except Exception as fault:
                answer.set_exception(fault)

        # As bytes, a point is safe from Dask's habit of looking into lists and tuples.
        work = pickle.dumps((task, point, self._clock.remaining))
        remote = self._client.submit(_work, self._study, self._shared, work, pure=False)
        self._running.add(remote)
        remote.add_done_callback(pass_on)
        return answer

    def dismiss(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._running))
                self._client.run(_leave, self._study, on_error="ignore")


@contextmanager
def cluster_at(address: str, shared: object, most: int | None, clock: Clock) -> Iterator[Cluster]:
    with _connect(address) as client:
        _check_workers(client, address)
        cluster = Cluster(client, shared, most, clock)
        try:
            yield cluster
        finally:
            cluster.dismiss()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        hint = "install it with `pip install 'vallum[cluster]'`"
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


def _work(study: str, pickled: bytes, work: bytes) -> object:
    with _joining:
        if study not in _joined:
            _joined[study] = pickle.loads(pickled), Clock()
        shared, clock = _joined[study]
    task, point, seconds = pickle.loads(work)
    return task(shared, point, clock.lap(seconds))


def _leave(study: str) -> None:
    if joined := _joined.pop(study, None):
        joined[1].interrupt()
