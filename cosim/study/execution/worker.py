"""A process that does one run after another.

It reads pickles on standard input: first its setting, then jobs. It answers each with a line of JSON on
standard output. If it crashes or hangs, `faulthandler` writes the stack there instead, and the process ends.
That needs neither the interpreter's lock nor a living parent.
"""

import faulthandler
import json
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from cosim.common.errors import InputError, RunError, collect_warnings
from cosim.common.package import toolkit
from cosim.control.own import describe_exception
from cosim.results.summary import FIGURES
from cosim.scenario.paths import map_paths
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import OBJECT
from cosim.simulation.simulation import Simulation
from cosim.study.execution.inputs import mirrored, software_digest
from cosim.study.execution.jobs import Context, Job, Reply
from cosim.study.execution.objects import unpickled
from cosim.study.traces import pack_trace

_FAREWELL = 2.0  # s that a run gets to close its plant, once the study has gone
_REWIND = 0.1  # s between two restarts of the timer, at least


def main() -> None:
    requests, replies = _take_pipes()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    dismissed = threading.Event()
    threading.Thread(target=_listen, args=(requests, inbox, dismissed), daemon=True).start()
    faulthandler.enable(replies, all_threads=False)
    try:
        with suppress(BrokenPipeError):
            if setting := inbox.get():
                context, mirror = setting
                _serve(context, mirror, inbox, replies, dismissed)
    except BaseException:
        sys.excepthook(*sys.exc_info())
    _end_group()


def _serve(
    context: Context,
    mirror: Path | None,
    inbox: "queue.SimpleQueue[Job | None]",
    replies: IO[str],
    dismissed: threading.Event,
) -> None:
    wound = 0.0
    limit = min(context.timeout + _REWIND, 2e6)  # faulthandler takes no more on Windows

    def alive(done: int, total: int) -> None:
        nonlocal wound
        if dismissed.is_set():
            raise KeyboardInterrupt
        if not done or time.monotonic() - wound > _REWIND:
            faulthandler.dump_traceback_later(limit, file=replies, exit=True)
            wound = time.monotonic()

    doubts = []
    if mirror and software_digest() != context.software:
        doubts.append("a worker has another version of hvac-cosim, Python or a numerical library")
    print("{}", file=replies, flush=True)
    while (job := inbox.get()) and not dismissed.is_set():
        reply = _answer(job, context, mirror, alive)
        faulthandler.cancel_dump_traceback_later()
        reply["warnings"] = [_as_at_home(text, mirror) for text in (*reply.get("warnings", ()), *doubts)]
        reply["error"] = reply.get("error") and _as_at_home(reply["error"], mirror)
        print(json.dumps(reply), file=replies, flush=True)


def _answer(job: Job, context: Context, mirror: Path | None, alive: Callable[[int, int], None]) -> Reply:
    try:
        alive(0, 0)
        tables = map_paths(job.scenario, lambda name: str(mirrored(name, mirror))) if mirror else job.scenario
        for key, content in context.functions.items():
            if tables["controller"].get(key, "").startswith(OBJECT):
                tables["controller"][key] = unpickled(content, context.package)
        controller = (
            None if job.controller is None else unpickled(context.objects[job.controller], context.package)
        )
        simulation = Simulation(Scenario.model_validate(tables), controller)
        if job.rehearsal:
            with collect_warnings():
                simulation.open_plant()[0].close()
            return {}
        result = simulation.run(alive)
    except InputError as error:
        # That no controller can be designed for some sample is a finding, not a mistake in the study.
        return {"error": str(error), "refused": not isinstance(error.__context__, toolkit.DesignError)}
    except RunError as error:
        return {"error": str(error)}
    except (Exception, KeyboardInterrupt) as error:
        return {"error": describe_exception(error)}
    summary = result.summary
    return {
        "figures": {name: summary[name] for name in FIGURES},
        "error": summary.get("error"),
        "warnings": summary["warnings"],
        "trace": None if summary.get("error") else pack_trace(result.timeseries),
    }


def _as_at_home(text: str, mirror: Path | None) -> str:
    return text.replace(str(mirror), "") if mirror else text


def _take_pipes() -> tuple[IO[bytes], IO[str]]:
    """Move the two pipes out of the way of whatever a controller reads, prints or forks."""
    requests, replies = os.dup(0), os.dup(1)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=lambda: os.dup2(nothing, replies))
    return os.fdopen(requests, "rb"), os.fdopen(replies, "w", encoding="ascii")


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[Any]", dismissed: threading.Event) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    dismissed.set()
    inbox.put(None)
    time.sleep(_FAREWELL)
    _end_group()
    os._exit(1)


def _end_group() -> None:
    """End this process, with any that a controller started."""
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
