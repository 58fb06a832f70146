"""Runs EnergyPlus as a process of its own, one zone time step for each message.

Messages are lines of JSON on standard input and output. The first holds the settings, and is answered with
the state at the start time. Each later one holds a step's inputs, and is answered with the state at the
step's end, or is `null`, which asks for an orderly finish. The working folder holds the model and belongs to
this run: when standard input closes, for whatever reason, the process removes it and ends.
"""

import json
import math
import os
import queue
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

WEATHER_RUN = 3  # `kind_of_sim` outside the sizing periods
SUPPLY_HUMIDITY = 0.008  # kg of water a kg of dry air
LONGEST_RUN = timedelta(days=73_000)
DAY = timedelta(days=1)
IDEAL_LOADS = "Ideal Loads Air System"


class Refusal(Exception):
    """The simulation cannot go on, for a reason that the message gives in full."""


def run_period(start: date, weather_days: set[str]) -> tuple[date, date]:
    """The first and last day to simulate: from the eve of the start for as long as there is weather."""

    def has_weather(day: date) -> bool:
        return f"{day:%m-%d}" in weather_days

    if not has_weather(start):
        raise Refusal(f"the weather file in this FMU has no data for {start.day} {start:%B}, the start day")
    last = start + LONGEST_RUN if len(weather_days) == 366 else start
    while last < start + LONGEST_RUN and has_weather(last + DAY):
        last += DAY
    return start - DAY if has_weather(start - DAY) else start, last


class Engine:
    """EnergyPlus, paused between zone time steps."""

    def __init__(self, settings: dict[str, Any], send: Callable[[Any], None], inbox: queue.SimpleQueue):
        from pyenergyplus.api import EnergyPlusAPI

        self.api = EnergyPlusAPI()
        self.state = self.api.state_manager.new_state()
        self.exchange = self.api.exchange
        self.settings, self.send, self.inbox = settings, send, inbox
        self.start = datetime.fromisoformat(settings["start"])
        self.first_day, self.last_day = run_period(self.start.date(), set(settings["weather_days"]))
        self.now = datetime.combine(self.first_day, datetime.min.time())
        self.inputs: dict[str, list[float]] = settings["inputs"]
        self.started = self.stopped = False
        self.step = timedelta()
        self.actuators: list[tuple[str, ...]] = []
        self.handles: dict[tuple[str, ...], int] = {}
        self.readings: dict[tuple[str, str, str], float] = {}
        self.sensors = [tuple(sensor) for group in settings["sensors"].values() for sensor in group]

    def run(self) -> None:
        """Simulate until told to finish, or until EnergyPlus gives up."""
        version = self.api.functional.ep_version()
        found = f"{version.ep_version_major}.{version.ep_version_minor}"
        if found != self.settings["version"]:
            raise Refusal(f"this FMU needs EnergyPlus {self.settings['version']}, but {found} is installed")
        self.complete_model()
        for variable, key, _ in self.sensors:
            self.exchange.request_variable(self.state, variable, key)
        runtime = self.api.runtime
        runtime.set_console_output_status(self.state, False)
        runtime.callback_begin_zone_timestep_before_init_heat_balance(self.state, self.guard(self.begin_step))
        runtime.callback_end_system_timestep_after_hvac_reporting(self.state, self.guard(self.end_substep))
        runtime.callback_end_zone_timestep_after_zone_reporting(self.state, self.guard(self.end_step))
        status = runtime.run_energyplus(self.state, ["--weather", "weather.epw", "model.idf"])
        if status != 0:
            raise Refusal("EnergyPlus stopped with a fatal error")
        if not self.stopped:
            raise Refusal(f"the weather in this FMU ends on {self.last_day}, so the run cannot go further")
        self.send({"actuators": self.actuators, "step": self.step.total_seconds()})

    def complete_model(self) -> None:
        """Add what the FMU's parameters and start time decide."""
        days = (f"{day.month}, {day.day}, {day.year}" for day in (self.first_day, self.last_day))
        with Path("model.idf").open("a", encoding="utf-8") as model:
            model.write(f"RunPeriod, FMU, {', '.join(days)}, , No, No, {self.settings['period_options']};\n")
            model.write(
                f"Schedule:Constant, {self.settings['start_schedule']}, , {self.settings['T_start']};\n"
            )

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
            self.trade()  # there is no weather for a lead-in, so the start is the end of the warm-up
        self.readings = dict.fromkeys(self.sensors, 0.0)
        self.actuate()

    def end_substep(self) -> None:
        """HVAC variables hold only the latest sub-step, so they are gathered over all of them."""
        share = self.exchange.system_time_step(self.state) / self.exchange.zone_time_step(self.state)
        for sensor in self.readings:
            if sensor[2] != "last":
                self.readings[sensor] += self.read(*sensor[:2]) * (share if sensor[2] == "mean" else 1.0)

    def end_step(self) -> None:
        for sensor in self.readings:
            if sensor[2] == "last":
                self.readings[sensor] = self.read(*sensor[:2])
        if self.exchange.warmup_flag(self.state):
            return
        self.check_calendar()
        self.step = timedelta(hours=1) / self.exchange.num_time_steps_in_hour(self.state)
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
        groups = self.settings["sensors"].items()
        outputs = {name: [self.readings[tuple(sensor)] for sensor in group] for name, group in groups}
        if self.started:
            self.check_delivery(outputs["delivered_airflow"])
        self.started = True
        self.send({"outputs": outputs})
        inputs = self.inbox.get()
        if inputs is None:
            self.finish()
        else:
            self.inputs = inputs
            self.actuate()  # the weather and the schedules are evaluated before the next callback

    def finish(self) -> None:
        points = self.exchange.get_api_data(self.state)
        self.actuators = [(p.name, p.type, p.key, p.unit) for p in points if p.what == "Actuator"]
        self.stopped = True
        self.api.runtime.stop_simulation(self.state)

    def check_delivery(self, delivered: list[float]) -> None:
        for zone, wanted, found in zip(
            self.settings["zones"], self.inputs["airflow"], delivered, strict=True
        ):
            if not math.isclose(wanted, found, rel_tol=1e-6, abs_tol=1e-6):
                raise Refusal(
                    f'zone "{zone["name"]}" was sent {wanted:g} kg/s but got {found:g}: something else in '
                    "the model, such as an EnergyManagementSystem program, commands its ideal-loads system"
                )

    def actuate(self) -> None:
        """Before the start the ideal-loads systems are left to hold `T_start`; from then on, commanded."""
        values: dict[tuple[str, ...], float] = {}
        zones = zip(self.settings["zones"], self.inputs["airflow"], self.inputs["extra_gain"], strict=True)
        for zone, airflow, gain in zones:
            values["Schedule:Constant", "Schedule Value", zone["gain_schedule"]] = gain
            values[IDEAL_LOADS, "Air Humidity Ratio", zone["system"]] = SUPPLY_HUMIDITY
            if self.started:
                values[IDEAL_LOADS, "Air Mass Flow Rate", zone["system"]] = airflow
                values[IDEAL_LOADS, "Air Temperature", zone["system"]] = self.settings["Ts"]
        named = list(zip(map(tuple, self.settings["actuators"]), self.inputs["named"], strict=True))
        for actuator, _ in named:
            self.exchange.reset_actuator(self.state, self.handle(actuator))
        for actuator, value in [*values.items(), *named]:
            if not math.isnan(value):
                self.exchange.set_actuator_value(self.state, self.handle(actuator), value)

    def read(self, variable: str, key: str) -> float:
        return self.exchange.get_variable_value(self.state, self.handle((variable, key)))

    def handle(self, address: tuple[str, ...]) -> int:
        """The handle of an actuator (type, control, key) or of a variable (name, key)."""
        if address not in self.handles:
            is_actuator = len(address) == 3
            find = self.exchange.get_actuator_handle if is_actuator else self.exchange.get_variable_handle
            self.handles[address] = find(self.state, *address)
            if self.handles[address] < 0:
                kind = "actuator" if is_actuator else "output"
                raise Refusal(f'the model has no {kind} "{address[-2]}" with the key "{address[-1]}"')
        return self.handles[address]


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


if __name__ == "__main__":
    main()
