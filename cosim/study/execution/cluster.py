"""Runs on a Dask cluster. Each thread of a Dask worker hands its jobs to a process, as a local study does."""

import asyncio
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import distributed

from cosim.common.errors import InputError, RunError, warn
from cosim.study.execution.inputs import mirrored
from cosim.study.execution.jobs import Context, Job, Reply, Workers
from cosim.study.execution.pool import Closed, Pool

_BACKLOG = 500  # jobs beyond two a thread, so that a cluster that adapts sees a reason to grow


class _Outpost(distributed.WorkerPlugin):
    """A study's files and processes on one Dask worker. Workers that join later are given it too."""

    def __init__(self, context: Context, files: dict[str, bytes]) -> None:
        self._context, self._files = context, files

    def setup(self, worker: Any) -> None:
        self._mirror = Path(tempfile.mkdtemp(prefix="cosim-study-", dir=worker.local_directory)).resolve()
        self.pool = Pool(self._context, self._mirror)
        while self._files:
            name, content = self._files.popitem()
            copy = mirrored(name, self._mirror)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)

    async def teardown(self, worker: Any) -> None:
        await asyncio.to_thread(self.pool.close)
        shutil.rmtree(self._mirror, ignore_errors=True)


class _Sweeper(distributed.SchedulerPlugin):
    """Clears the outposts if the study's client is killed."""

    def __init__(self, name: str, client: str) -> None:
        self._name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.remove_plugin(self._name)
            scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self._name)


@contextmanager
def cluster_workers(client: Any, context: Context, files: list[Path]) -> Iterator[Workers]:
    """`client` is a Dask client, which is left open, or a scheduler's address."""
    name = f"cosim-study-{uuid.uuid4().hex}"
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(_connect(client))
        elif not isinstance(client, distributed.Client):
            raise InputError(f"client: must be a Dask client or a scheduler's address, not {client!r}")
        outpost = _Outpost(context, {str(path): path.read_bytes() for path in files})
        stack.callback(_leave, client, name)
        try:
            client.register_plugin(_Sweeper(name, client.id), name=name)
            client.register_plugin(outpost, name=name)
            threads = sum(client.nthreads().values())
        except Exception as error:  # whatever the other side raised
            raise RunError(
                f"the cluster cannot take the study ({type(error).__name__}: {error}). Its scheduler and "
                "workers need the same hvac-cosim as this machine"
            ) from error
        if not threads:
            warn("the cluster has no workers yet; the study waits for some")
        executor = client.get_executor(pure=False)
        stack.callback(executor.shutdown, wait=False)

        def submit(job: Job) -> "Future[Reply]":
            if client.status != "running":
                raise _lost()
            return executor.submit(_cosim_run, name, job)

        yield Workers(submit, _reply, 2 * threads + _BACKLOG)


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); give the address that `dask scheduler` prints"
        ) from None


def _cosim_run(name: str, job: Job) -> Reply:
    outpost = distributed.get_worker().plugins.get(name)
    with suppress(Closed):
        if outpost:
            return outpost.pool.run(job)
    raise distributed.Reschedule  # this worker is shutting down, as when its time on the cluster is up


def _reply(future: "Future[Reply]") -> Reply:
    try:
        return future.result()
    except distributed.KilledWorker:
        return {"error": "each Dask worker that was given the run died"}
    except (CancelledError, asyncio.CancelledError, OSError) as error:
        raise _lost() from error


def _lost() -> RunError:
    return RunError("the connection to the cluster was lost; finished runs are stored in the result folder")


def _leave(client: Any, name: str) -> None:
    if client.status == "running":
        for unregister in (client.unregister_worker_plugin, client.unregister_scheduler_plugin):
            with suppress(Exception):  # it was never registered, or the cluster has gone
                unregister(name)
