"""Where a study's runs happen: in this process, on this machine's cores, or on a Dask cluster.

Each executor takes numbered cases, lazily, and yields every number once with its trial, in the order of finishing.
"""

import itertools
import logging
import os
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, Protocol

from ebullio._base.errors import InputError, SolverError, import_extra, quoted
from ebullio._base.host import ignoring_warnings
from ebullio._studies.case import Case
from ebullio._studies.design.inputs import Inputs
from ebullio._studies.design.remote_job import CannotUnpack, RemoteJob, run_job
from ebullio._studies.design.trial import Trial, attempt, failed

MOST_WORKERS = 1024

Job = tuple[int, Case]
Finished = Generator[tuple[int, Trial], None, None]

_log = logging.getLogger("ebullio")

_WORKER_START_S = 4.0  # importing CoolProp and FiPy
_IDLE_S = 30
_CONNECT_S = 10.0
_NO_WORKERS_S = 600.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LOST = Trial(error="Its worker died while running it, perhaps for want of memory.", failure="accident")


class Executor(Protocol):
    def run(self, jobs: Iterable[Job], count: int, with_series: bool = False) -> Finished: ...


def choose_executor(workers: int | None = None, scheduler: str | None = None) -> Executor:
    if workers is not None and scheduler is not None:
        raise InputError("Give workers for this machine or a scheduler for a cluster, and not both.")
    if workers is not None and (type(workers) is not int or not 1 <= workers <= MOST_WORKERS):
        raise InputError(f"workers = {quoted(workers)}: it must be a count from 1 to {MOST_WORKERS:,}.")
    if scheduler is not None:
        return Cluster(scheduler)
    return AsNeeded() if workers is None else Here() if workers == 1 else Processes(workers)


class Here:
    def run(self, jobs: Iterable[Job], count: int, with_series: bool = False) -> Finished:
        for index, case in jobs:
            yield index, attempt(case, with_series)


class AsNeeded:
    """Starts here, and moves to every core once the runs so far show that workers would repay their start."""

    def run(self, jobs: Iterable[Job], count: int, with_series: bool = False) -> Finished:
        jobs, spent_s = iter(jobs), 0.0
        for done, (index, case) in enumerate(jobs, 1):
            began = time.monotonic()
            trial = attempt(case, with_series)
            took_s = time.monotonic() - began
            yield index, trial
            spent_s += max(took_s - 2 * _WORKER_START_S, 0.0) if done == 1 else took_s  # the first pays for imports
            remaining_s = (count - done) * spent_s / max(done - 1, 1)
            if remaining_s > _WORKER_START_S:
                workers = min(_cores(), count - done)
                if remaining_s / workers + _WORKER_START_S < remaining_s:
                    yield from Processes(workers).run(jobs, count - done, with_series)


class Processes:
    """Loky's workers do not import the user's script again, so it needs no `__main__` guard."""

    def __init__(self, workers: int) -> None:
        self._workers = workers

    def run(self, jobs: Iterable[Job], count: int, with_series: bool = False) -> Finished:
        jobs = iter(jobs)
        try:
            while True:
                under_way: dict[int, Case] = {}
                yield from self._until_broken(jobs, min(self._workers, count), under_way, with_series)
                if not under_way:
                    return
                # A worker died. Only by running alone can the job that killed it be told from its neighbours.
                suspects = iter(list(under_way.items()))
                while under_way:
                    alone: dict[int, Case] = {}
                    for index, trial in self._until_broken(suspects, 1, alone, with_series):
                        del under_way[index]
                        yield index, trial
                    for index in alone:
                        del under_way[index]
                        yield index, _LOST
        except CannotUnpack as error:
            _log.warning("Running on one core, since %s.", error)
            yield from Here().run(itertools.chain(under_way.items(), jobs), count, with_series)

    @staticmethod
    def _until_broken(jobs: Iterator[Job], workers: int, under_way: dict[int, Case], with_series: bool) -> Finished:
        """Runs jobs until there are no more or a worker dies. What it began and did not finish stays listed."""
        from loky import ProcessPoolExecutor

        pool = ProcessPoolExecutor(
            max(workers, 1), timeout=_IDLE_S, initializer=_end_with, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        running: dict[Future[Trial], int] = {}
        try:
            while True:
                for index, case in itertools.islice(jobs, max(2 * workers - 1, 1) - len(running)):
                    under_way[index] = case
                    running[pool.submit(run_job, RemoteJob.of(case, with_series))] = index
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    trial, index = future.result(), running.pop(future)
                    del under_way[index]
                    yield index, trial
        except BrokenExecutor:
            return
        finally:
            pool.shutdown(kill_workers=True)


def _end_with(parent: int) -> None:
    """No worker may outlive a study that was killed. Windows does not show that, so there they leave once idle."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class Cluster:
    """Logs and frames travel as tasks, which the scheduler can repeat if it loses the worker that had them."""

    def __init__(self, address: str) -> None:
        if not isinstance(address, str) or not address.strip():
            raise InputError(f"scheduler = {quoted(address)}: give its address, as in tcp://HOST:8786.")
        self._dask = import_extra("distributed", "dask", "A sweep on a cluster")
        self._address = address.strip()

    def run(self, jobs: Iterable[Job], count: int, with_series: bool = False) -> Finished:
        if not count:
            return
        try:
            client = self._dask.Client(self._address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {quoted(self._address)}: {error}") from None
        try:
            _advise(client.nthreads())
            yield from self._on(client, iter(jobs), with_series)
        except (CannotUnpack, ImportError) as error:
            raise InputError(f"The cluster cannot run this: {error}. Install the same code on each worker.") from None
        except (OSError, self._dask.client.FutureCancelledError, self._dask.client.ClosedClientError) as error:
            reason = getattr(error, "reason", error)
            raise SolverError(f"The cluster was lost ({reason}). Run the sweep again to resume it.") from None
        finally:
            _close_quietly(client)

    def _on(self, client: Any, jobs: Iterator[Job], with_series: bool) -> Finished:
        inputs, shipped = Inputs(), dict[Any, Any]()
        running: dict[Any, int] = {}
        last_worker_seen = time.monotonic()
        while True:
            threads = sum(client.nthreads().values())
            if threads:
                last_worker_seen = time.monotonic()
            elif time.monotonic() - last_worker_seen > _NO_WORKERS_S:
                raise OSError(f"it has had no workers for {_NO_WORKERS_S:g} s")
            for index, case in itertools.islice(jobs, max(4 * threads + 16 - len(running), 0)):
                needed = inputs.of(case)
                with ignoring_warnings(UserWarning):  # Dask's, that a task is large
                    shipped |= {
                        source: client.submit(_as_sent, _Files(source.contents()), pure=False)
                        for source in needed
                        if source not in shipped
                    }
                job = RemoteJob.of(case, with_series, needed)
                running[client.submit(run_job, job, *(shipped[source] for source in needed), pure=False)] = index
            if not running:
                return
            for future in self._some_of(running):
                try:
                    trial = future.result()
                except self._dask.KilledWorker:
                    trial = _LOST
                except MemoryError as error:
                    trial = failed(error)
                yield running.pop(future), trial

    @staticmethod
    def _some_of(futures: Iterable[Any]) -> list[Any]:
        """Those that have finished, after a short wait if none has."""
        for _ in range(50):
            if finished := [future for future in futures if future.done()]:
                return finished
            time.sleep(0.02)
        return []


def _close_quietly(client: Any) -> None:
    """A client that is closed while it tries to reconnect logs a traceback."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        client.close()
    finally:
        log.disabled = was_disabled


def _advise(threads: dict[str, int]) -> None:
    if not threads:
        _log.warning("The scheduler has no workers yet. Waiting up to %g minutes for one.", _NO_WORKERS_S / 60)
    elif max(threads.values()) > 1:
        _log.warning("A worker runs one point at a time. To use every core, start one a core, with --nthreads 1.")


class _Files(dict[str, bytes]):
    """Not a plain dict, which Dask would search for tasks."""


def _as_sent(files: _Files) -> _Files:
    return files


def _cores() -> int:
    """Those that this process may use, which in a container are fewer than the machine has."""
    from loky import cpu_count

    return int(cpu_count())
