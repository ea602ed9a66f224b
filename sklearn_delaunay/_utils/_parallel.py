"""Chunked work on any joblib back end.

Callers cut their work without looking at ``n_jobs``, and every task runs BLAS on
one thread. Results are therefore the same to the last bit wherever they run.
"""

import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.parallel import ThreadingBackend, get_active_backend
from sklearn import config_context, get_config
from threadpoolctl import ThreadpoolController
from threadpoolctl import __version__ as threadpoolctl_version

from ._progress import reporting, track

Task = TypeVar("Task")
Result = TypeVar("Result")


class _Call:
    """Shared by the tasks of one call, so that threads learn when it has ended."""

    abandoned = False


_current_call: ContextVar[_Call | None] = ContextVar("current_call", default=None)


def slices(length: int, size: float) -> list[slice]:
    """Cut ``range(length)`` into runs of ``size``, and at least one, items."""
    step = max(1, int(size))
    return [slice(i, min(i + step, length)) for i in range(0, length, step)]


def stop_if_abandoned() -> None:
    """End a long task whose caller has gone: Ctrl-C reaches only the main thread."""
    call = _current_call.get()
    if call is not None and call.abandoned:
        raise InterruptedError("The call that started this task has ended.")


def map_tasks(
    job: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    n_jobs: int | None,
    stage: str,
    prefer: str = "threads",
) -> Iterator[Result]:
    """Yield ``job(task)`` for each task, in order.

    Large arrays belong in ``job``, which goes to each worker once.
    """
    call, config = _Call(), get_config()
    backend, _ = get_active_backend(prefer=prefer)
    if n_jobs is None:  # asked with a preference, joblib forgets what was configured
        n_jobs = get_active_backend()[1] or backend.default_n_jobs
    nested = _current_call.get() is not None
    try:
        with one_blas_thread():
            is_serial = nested or len(tasks) < 2
            n_workers = 1 if is_serial else backend.effective_n_jobs(n_jobs)
            if n_workers == 1:
                outer = _current_call.get() or call
                results = (_run(job, task, outer, config) for task in tasks)
            elif type(backend) is ThreadingBackend:
                run = partial(_run, job, call=call, config=config)
                results = _map_on_threads(run, tasks, n_workers)
            else:
                streams = backend.supports_return_generator
                sent = _send_to_cluster(job, getattr(backend, "client", None))
                results = Parallel(
                    n_jobs,
                    prefer=prefer,
                    # A cluster gets tasks that their callers have sized.
                    batch_size=1 if prefer == "threads" else "auto",
                    return_as="generator" if streams else "list",
                )(delayed(_run)(sent, task, call, config) for task in tasks)
            yield from track(results, stage, len(tasks))
    finally:
        call.abandoned = True


def _map_on_threads(
    job: Callable[[Task], Result], tasks: Sequence[Task], n_threads: int
) -> Generator[Result, None, None]:
    """joblib looks for results every 10 ms, which is longer than many stages take."""
    pool = ThreadPoolExecutor(n_threads)
    try:
        yield from pool.map(job, tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _run(
    job: Callable[[Task], Result], task: Task, call: _Call, config: dict[str, Any]
) -> Result:
    token = _current_call.set(call)
    try:
        stop_if_abandoned()
        with one_blas_thread(), config_context(**config), reporting(False):
            return job(task)
    finally:
        _current_call.reset(token)


def _send_to_cluster(job: Any, client: Any) -> Any:
    """On Dask, swap the job for a future that holds it.

    Scattered data dies with its worker. The result of a task is made again.
    """
    if client is None:
        return job
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_Parcel(job).open, pure=False)


class _Parcel:
    """Keeps Dask from looking into a job, or calling it."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def open(self) -> Any:
        return self.content


@cache
def _blas_libraries(*, per_thread: bool) -> ThreadpoolController:
    """Those whose limit holds for the calling thread, or those for the process."""
    blas = ThreadpoolController().select(user_api="blas")
    paths = [
        lib["filepath"] for lib in blas.info() if _is_per_thread(lib) == per_thread
    ]
    return blas.select(filepath=paths)


def _is_per_thread(library: dict[str, Any]) -> bool:
    """Before 3.7, threadpoolctl sets every limit for the whole process."""
    if tuple(map(int, threadpoolctl_version.split(".")[:2])) < (3, 7):
        return False
    api, layer = library["internal_api"], library.get("threading_layer")
    return api == "mkl" or (api, layer) == ("openblas", "openmp")


def _let_any_thread_set_limits() -> None:
    """threadpoolctl 3.8 heeds only the thread that set a limit, until that thread
    leaves a with block. But the last holder of our limit need not be the first.
    """
    with _blas_libraries(per_thread=False).limit(limits=None):
        pass


class _ProcessLimit:
    """A limit for the whole process, lifted when its last holder is done."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._limiter = _blas_libraries(per_thread=False).limit(limits=1)
                _let_any_thread_set_limits()
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._limiter.restore_original_limits()
                    _let_any_thread_set_limits()


_process_limit = _ProcessLimit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep the calling thread's products on one thread, whatever the BLAS."""
    own = _blas_libraries(per_thread=True)
    with _process_limit(), own.limit(limits=1) if len(own) else nullcontext():
        yield
