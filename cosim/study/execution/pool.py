"""Long-lived worker processes. One that is lost is replaced, and costs only the run that it had."""

import json
import os
import pickle
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from cosim.common.errors import RunError
from cosim.common.processes import OWN_GROUP, command, crash_cause, end_group, signal_name
from cosim.scenario.durations import spell
from cosim.study.execution.jobs import Context, Job, Reply, Workers

_PACKAGE = Path(__file__).resolve().parents[2]
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_FAREWELL = 3.0  # s; a little more than a worker gives itself
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGHUP")


class Closed(Exception):
    """The pool was closed before a job ended, which says nothing about the job."""


class Pool:
    """Runs each job in a process, and starts as many as there are threads that call it at once."""

    def __init__(self, context: Context, mirror: Path | None = None) -> None:
        self._setting = context, mirror
        self._idle: list[subprocess.Popen[bytes]] = []
        self._all: set[subprocess.Popen[bytes]] = set()
        self._lock, self._closed = threading.Lock(), False

    def run(self, job: Job) -> Reply:
        """A job whose process was killed from outside gets a second one."""
        reply, killed = self._attempt(job)
        return self._attempt(job)[0] if killed else reply

    def close(self) -> None:
        with self._lock:
            self._closed, processes, idle = True, list(self._all), self._idle
        for process in processes:
            _hang_up(process)
        for process in processes:
            _end(process)
        for process in idle:
            self._forget(process)

    def _attempt(self, job: Job) -> tuple[Reply, bool]:
        process, fresh = self._borrow()
        started = not fresh or isinstance(_ask(process, self._setting), dict)
        reply = _ask(process, job) if started else ""
        with self._lock:
            if isinstance(reply, dict) and not self._closed:
                self._idle.append(process)
                return reply, False
        self._forget(process)
        if self._closed or isinstance(reply, dict):
            raise Closed
        killed = signal_name(process.returncode) in _FROM_OUTSIDE
        if not started and not killed:
            raise RunError("a worker process ended as it started; what it printed, if anything, says why")
        return {"error": _describe_exit(process.returncode, reply, self._setting[0].timeout)}, killed

    def _borrow(self) -> "tuple[subprocess.Popen[bytes], bool]":
        """A process, and whether it is new."""
        with self._lock:
            if self._closed:
                raise Closed
            if self._idle:
                return self._idle.pop(), False
            self._all.add(process := _start())
            return process, True

    def _forget(self, process: "subprocess.Popen[bytes]") -> None:
        _hang_up(process)
        _end(process)
        assert process.stdout
        process.stdout.close()
        with self._lock:
            self._all.discard(process)


@contextmanager
def local_workers(context: Context, count: int | None) -> Iterator[Workers]:
    """`count` processes, or one for each core that this process may use. The threads only wait for them."""
    count = count or (len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1)
    with ThreadPoolExecutor(count) as threads, closing(Pool(context)) as pool:
        yield Workers(lambda job: threads.submit(pool.run, job), Future.result, 2 * count)


def _start() -> "subprocess.Popen[bytes]":
    try:
        return subprocess.Popen(
            command("cosim.study.execution.worker"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            **OWN_GROUP,  # or Ctrl-C would pass for a failed run
        )
    except OSError as error:
        raise RunError(f"a worker process cannot be started: {error}") from error


def _ask(process: "subprocess.Popen[bytes]", request: object) -> Reply | str:
    """The worker's reply, or else its last words."""
    assert process.stdin and process.stdout
    with suppress(OSError, ValueError):  # it has gone, as the next lines find out
        process.stdin.write(pickle.dumps(request))
        process.stdin.flush()
    words = b""
    for line in process.stdout:
        if line.startswith(b"{"):
            with suppress(ValueError):  # cut short by a crash
                return json.loads(line)
        words += line
    return words.decode(errors="replace")


def _hang_up(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()


def _end(process: "subprocess.Popen[bytes]") -> None:
    with suppress(subprocess.TimeoutExpired):
        process.wait(_FAREWELL)
    end_group(process.pid)
    process.kill()
    process.wait()


def _describe_exit(status: int, words: str, timeout: float) -> str:
    # The outermost call that is not ours, as that is the same wherever in a loop the timer strikes.
    calls = re.findall(r'File "([^<].*)", line \d+ in (.+)', words.rpartition("(most recent call first)")[2])
    foreign = [(Path(file), name) for file, name in calls if not Path(file).is_relative_to(_PACKAGE)]
    place = f" in {foreign[-1][1].strip()} of {foreign[-1][0].name}" if foreign else ""
    if re.search(r"^Timeout \(", words, re.MULTILINE):
        return f"the run hung{place}: no step ended in {spell(timeout)} (if it is only slow, raise timeout)"
    if signal_name(status):
        return f"the run's process crashed{place} ({crash_cause(status)})"
    return f"the run's process ended with exit status {status}"
