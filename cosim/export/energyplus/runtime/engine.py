"""Runs EnergyPlus as a process of its own, one zone time step for each message.

Messages are lines of JSON on standard input and output. The first holds the settings, and is answered with
the stages on the way and then the state at the start time. Each later one holds a step's inputs, and is
answered with the state at the step's end, or is `null`, which asks for an orderly finish. The working folder
holds the model and belongs to this run: when standard input closes, for whatever reason, the process removes
it and ends.
"""

import json
import math
import os
import queue
import re
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from .exchange import Exchange, Refusal
from .hvac import IdealLoads, OwnHvac

WEATHER_RUN = 3  # `kind_of_sim` outside the sizing periods
LONGEST_RUN = timedelta(days=73_000)
DAY = timedelta(days=1)


def run_period(start: date, weather_days: set[str], lead_in: bool) -> tuple[date, date]:
    """The first and last day to simulate: from the start, or its eve, for as long as there is weather."""

    def has_weather(day: date) -> bool:
        return f"{day:%m-%d}" in weather_days

    if not has_weather(start):
        raise Refusal(f"the weather file in this FMU has no data for {start.day} {start:%B}, the start day")
    last = start + LONGEST_RUN if len(weather_days) == 366 else start
    while last < start + LONGEST_RUN and has_weather(last + DAY):
        last += DAY
    return start - DAY if lead_in and has_weather(start - DAY) else start, last


class Engine:
    """EnergyPlus, paused between zone time steps."""

    def __init__(self, settings: dict[str, Any], send: Callable[[Any], None], inbox: queue.SimpleQueue):
        if folder := settings["installation"]:
            if not Path(folder, "pyenergyplus").is_dir():
                raise Refusal(f"this FMU runs the EnergyPlus in {folder}, which is not there")
            sys.path.insert(0, folder)
        from pyenergyplus.api import EnergyPlusAPI

        self.api = EnergyPlusAPI()
        self.state = self.api.state_manager.new_state()
        self.exchange, self.points = self.api.exchange, Exchange(self.api, self.state)
        self.settings, self.send, self.inbox = settings, send, inbox
        own = settings["own_hvac"]
        self.hvac = (OwnHvac if own else IdealLoads)(settings, self.points)
        self.start = datetime.fromisoformat(settings["start"])
        self.first_day, self.last_day = run_period(self.start.date(), set(settings["weather_days"]), not own)
        self.end = "the weather in this FMU ends"
        # EnergyPlus averages the sun's path over some days, but never past the last. So only a period with
        # the same end gives the numbers of a plain run.
        if own and settings["last_day"] and date.fromisoformat(settings["last_day"]) < self.last_day:
            self.last_day, self.end = date.fromisoformat(settings["last_day"]), "the stop time is"
        self.now = datetime.combine(self.first_day, datetime.min.time())
        self.inputs: dict[str, list[float]] = settings["inputs"]
        self.started = self.stopped = False
        self.step = timedelta()
        self.stage = ""
        self.answer: dict[str, Any] = {}
        self.facts: dict[str, Any] = {}
        self.readings: dict[tuple[str, str, str], float] = {}
        self.sensors = [tuple(sensor) for group in settings["sensors"].values() for sensor in group]
        self.sensors += self.hvac.sensors

    def run(self) -> None:
        """Simulate until told to finish, or until EnergyPlus gives up."""
        version = self.api.functional.ep_version()
        found = f"{version.ep_version_major}.{version.ep_version_minor}"
        if found != self.settings["version"]:
            raise Refusal(f"this FMU needs EnergyPlus {self.settings['version']}, but {found} is installed")
        self.complete_model()
        for variable, key, *_ in [*self.sensors, *self.hvac.requests]:
            self.exchange.request_variable(self.state, variable, key)
        runtime = self.api.runtime
        runtime.set_console_output_status(self.state, False)
        runtime.callback_message(self.state, self.tell_stage)
        runtime.callback_begin_zone_timestep_before_init_heat_balance(self.state, self.guard(self.begin_step))
        runtime.callback_end_system_timestep_after_hvac_reporting(self.state, self.guard(self.end_substep))
        runtime.callback_end_zone_timestep_after_zone_reporting(self.state, self.guard(self.end_step))
        status = runtime.run_energyplus(self.state, ["--weather", "weather.epw", "model.idf"])
        if status != 0:
            raise Refusal("EnergyPlus stopped with a fatal error")
        if not self.stopped:
            raise Refusal(f"{self.end} on {self.last_day}, so the run cannot go further")
        self.send(self.facts)

    def complete_model(self) -> None:
        """Add what the FMU's parameters and start time decide."""
        days = (f"{day.month}, {day.day}, {day.year}" for day in (self.first_day, self.last_day))
        with Path("model.idf").open("a", encoding="utf-8") as model:
            options = ", ".join(self.settings["period_options"]).rstrip(", ")
            model.write(f"RunPeriod, FMU, {', '.join(days)}, , {options};\n")
            if "T_start" in self.settings:
                name, value = self.settings["start_schedule"], self.settings["T_start"]
                model.write(f"Schedule:Constant, {name}, , {value};\n")

    def tell_stage(self, message: bytes) -> None:
        """Pass on how far the start has come, from what EnergyPlus would print."""
        stage = self.stage or "reading the model"
        if b"Sizing" in message or b"sizing" in message:
            stage = "sizing"
        elif day := re.match(rb"Warming up \{(\d+)\}", message):
            stage = f"warming up, day {int(day[1])}"
        if stage != self.stage and not self.started:
            self.stage = stage
            self.send({"stage": stage})

    def guard(self, action: Callable[[], None]) -> Callable[[Any], None]:
        """Make a callback that acts only in the real run, and whose exceptions ctypes cannot swallow."""

        def callback(state: Any) -> None:
            try:
                ready = self.exchange.api_data_fully_ready(state)
                if ready and not self.stopped and self.exchange.kind_of_sim(state) == WEATHER_RUN:
                    action()
            except Exception as error:
                report(error, self.send)

        return callback

    def begin_step(self) -> None:
        if not self.started and not self.exchange.warmup_flag(self.state) and self.now == self.start:
            self.trade()  # with no lead-in, the start is the end of the warm-up
        self.readings = dict.fromkeys(self.sensors, 0.0)
        self.hvac.add_heat(self.inputs, self.started)
        self.hvac.command(self.inputs, self.started)
        self.actuate_named()

    def end_substep(self) -> None:
        """HVAC variables hold only the latest sub-step, so they are gathered over all of them."""
        share = self.exchange.system_time_step(self.state) / self.exchange.zone_time_step(self.state)
        for sensor in self.readings:
            if sensor[2] != "last":
                self.readings[sensor] += self.points.read(*sensor[:2]) * (share if sensor[2] == "mean" else 1)

    def end_step(self) -> None:
        for sensor in self.readings:
            if sensor[2] == "last":
                self.readings[sensor] = self.points.read(*sensor[:2])
        groups = self.settings["sensors"].items()
        outputs = {name: [self.readings[tuple(sensor)] for sensor in group] for name, group in groups}
        self.step = timedelta(hours=1) / self.exchange.num_time_steps_in_hour(self.state)
        seconds = self.step.total_seconds() if self.started else 0
        self.answer = self.hvac.observe(self.inputs, outputs, self.readings, seconds)
        if self.exchange.warmup_flag(self.state):
            return
        self.check_calendar()
        self.now += self.step
        if self.now >= self.start:
            self.trade()

    def check_calendar(self) -> None:
        exchange, state, now = self.exchange, self.state, self.now
        found = (exchange.month(state), exchange.day_of_month(state), exchange.hour(state))
        weekday = exchange.day_of_week(state)  # 1 is Sunday
        if found != (now.month, now.day, now.hour) or weekday != now.isoweekday() % 7 + 1:
            raise Refusal(
                f"at {now:%A %Y-%m-%d %H:%M}, EnergyPlus is at {found} on day {weekday} of the week"
            )

    def trade(self) -> None:
        """Report the present state, and wait for the next step's inputs."""
        self.started = True
        self.send(self.answer)
        inputs = self.inbox.get()
        if inputs is None:
            self.finish()
        else:
            self.inputs = inputs
            # The weather and the schedules are evaluated before the next callback.
            for actuator in self.settings["actuators"]:
                self.points.release(tuple(actuator))
            self.hvac.add_heat(inputs, started=True)
            self.actuate_named()

    def finish(self) -> None:
        points = self.exchange.get_api_data(self.state)
        self.facts = {
            "actuators": [
                (p.name, p.type, p.key, getattr(p, "unit", "")) for p in points if p.what == "Actuator"
            ],
            "step": self.step.total_seconds(),
            "fuels": list(self.hvac.fuels),
            "floor_areas": [self.points.floor_area(zone["name"]) for zone in self.settings["zones"]],
        }
        self.stopped = True
        self.api.runtime.stop_simulation(self.state)

    def actuate_named(self) -> None:
        for actuator, value in zip(map(tuple, self.settings["actuators"]), self.inputs["named"], strict=True):
            if not math.isnan(value):
                self.points.override(actuator, value)


def report(error: Exception, send: Callable[[Any], None]) -> None:
    """Send the cause of a failure, and keep the folder for the caller to read until it hangs up."""
    send({"error": str(error) if isinstance(error, Refusal) else traceback.format_exc()})
    threading.Event().wait()


def listen(inbox: queue.SimpleQueue, folder: Path) -> None:
    """Pass messages on. As a thread, this notices the caller's end even while EnergyPlus is busy."""
    try:
        for line in sys.stdin.buffer:
            inbox.put(json.loads(line))
    finally:
        for _ in range(5):  # EnergyPlus may create a file while the folder is being emptied
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is the caller's decision
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # EnergyPlus prints to descriptor 1

    def send(message: Any) -> None:
        try:
            replies.write(json.dumps(message).encode() + b"\n")
            replies.flush()
        except OSError:
            threading.Event().wait()  # the caller is gone, and `listen` is clearing up

    inbox: queue.SimpleQueue = queue.SimpleQueue()
    threading.Thread(target=listen, args=(inbox, Path.cwd())).start()
    try:
        Engine(inbox.get(), send, inbox).run()
    except Exception as error:
        report(error, send)
