"""The plant's side of the closed loop: read the sensors, apply a checked move, record the step."""

from collections.abc import Callable

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, RunError
from cosim.common.package import toolkit
from cosim.control.guard import Guard, Move
from cosim.plant.protocol import Plant, PlantInput, PlantOutput
from cosim.results.record import Record
from cosim.world.world import World

Steps = list[tuple[toolkit.Observation, Move]]


def why_not_native(plant: Plant, model: toolkit.Model) -> str | None:
    """Why zones of this plant cannot be left to its own controls, if they cannot."""
    if not plant.has_own_controls:
        keys = " and ".join(f"plant.signals.{name}.enable" for name in model.commands.units)
        return f"the plant has no controls of its own; if it has enable flags, name them in {keys}"
    unmetered = _fuels(model) - plant.meters
    if unmetered and "delivered_heat" not in plant.meters:
        return f"only a meter can tell what its own controls use; name one in plant.signals.{min(unmetered)}"
    return None


def check_meters(plant: Plant, model: toolkit.Model) -> None:
    if (
        model.setpoints
        and "delivered_heat" not in plant.meters
        and (unmetered := _fuels(model) - plant.meters)
    ):
        raise InputError(
            f"plant.signals.delivered_heat: set-points need it, or else a meter in "
            f"plant.signals.{min(unmetered)}, as nothing else tells what the HVAC does"
        )


def _fuels(model: toolkit.Model) -> set[str]:
    return {"power" if each.electric else "fuel" for each in model.actuators}


class Loop:
    """It starts the plant, unless it goes on after a warm-up. The plant is the caller's to close."""

    _previous: Array  # the last commands
    _output: PlantOutput
    _heat: Array | None  # delivered over the last step

    def __init__(
        self,
        plant: Plant,
        world: World,
        model: toolkit.Model,
        record: Record,
        *,
        after: "Loop | None" = None,
        native: bool = False,
    ) -> None:
        self._plant, self._world, self._model, self.record = plant, world, model, record
        self._space, self._limits = model.commands, model.commands.flow_limits
        self._why_not_native = why_not_native(plant, model)
        if after:
            self._previous, self._output, self._heat = after._previous, after._output, after._heat
        else:
            self._previous = self._inputs(world.conditions.forecast(slice(1))).rest.copy()
            self._heat = np.zeros(model.zones) if model.setpoints else None
            released = np.ones(model.zones, dtype=bool) if native else None
            self._output = plant.start(
                PlantInput.at(world.conditions, 0, self._space.by_name(self._previous), released)
            )
        self._reading = self._output.temperature
        record.start(self._output)

    @property
    def done(self) -> bool:
        return self.record.steps == self._world.clock.steps

    def observe(self) -> toolkit.Observation:
        world, k, previous = self._world, self.record.steps, self._space.by_name(self._previous)
        late = int(self.done)  # no faults are drawn for the final state, so it takes the last step's
        self._reading, fresh = world.sensors.read(k - late, self.record.temperature[late:])
        forecast = world.forecaster.at(k)
        return toolkit.Observation(
            time=k * world.clock.step,
            step=world.clock.step,
            temperature=self._reading.copy(),
            fresh=fresh,
            previous_flow=previous.get("flow", np.zeros(len(fresh))),
            forecast=forecast,
            limits=self._limits,
            previous=previous,
            inputs=self._inputs(forecast),
            delivered_heat=None if self._heat is None else self._heat.copy(),
        )

    def step(self, move: Move) -> None:
        """Apply the answer to the last observation."""
        world, k = self._world, self.record.steps
        if move.released is not None and self._why_not_native:
            raise RunError(f"the controller released a zone, but {self._why_not_native}")
        command, applied = move.inputs, world.dampers.deliver(k, move.inputs)
        self._output = self._plant.step(
            PlantInput.at(world.conditions, k, self._space.by_name(applied), move.released)
        )
        if move.released is not None:
            released = np.resize(move.released, len(command))
            command, applied = (np.where(released, np.nan, each) for each in (command, applied))
        if self._model.setpoints:
            self._heat = self._delivered_heat(self._output, applied, k)
        billed = self._billed_power(applied, k)
        self.record.add(
            self._reading, move._replace(inputs=command), applied, self._output, self._heat, billed
        )
        self._previous = command

    def _inputs(self, forecast: toolkit.Forecast) -> toolkit.InputSpace:
        if forecast.minimum:
            self._space = self._space.with_minimum(
                {name: least[0] for name, least in forecast.minimum.items()}
            )
        return self._space

    def _billed_power(self, applied: Array, k: int) -> Array:
        """The kW of each fuel. The model stands in for a meter that the plant lacks."""
        known, output = self._world.conditions, self._output
        power = np.array((output.power, output.fuel), dtype=np.float64)
        if output.power is None or (output.fuel is None and known.fuel_price is not None):
            acted = self._model.inputs_of(applied, self._heat)
            modelled = self._model.power(self.record.temperature[k], acted, known.outdoor[k])[0]
            return np.where(np.isnan(power), modelled, power)
        return power

    def _delivered_heat(self, output: PlantOutput, setpoints: Array, k: int) -> Array:
        if output.delivered_heat is not None:
            return output.delivered_heat
        # A released zone's own set-points are taken to be the band's edges.
        known, signs = self._world.conditions, self._model.signs
        edges = np.where(signs > 0, *(np.resize(edge[k], len(signs)) for edge in (known.lower, known.upper)))
        metered = np.array([output.power or 0.0, output.fuel or 0.0])
        setpoints = np.where(np.isnan(setpoints), edges, setpoints)
        return toolkit.heat_from_meters(self._model, metered, output.temperature, setpoints, known.outdoor[k])


def warm_up(
    plant: Plant,
    world: World,
    model: toolkit.Model,
    guard: Guard,
    *,
    native: bool,
    listen: Callable[[toolkit.Observation], None] | None = None,
    known: Steps | None = None,
) -> Loop:
    """Run through the warm-up's world. `listen` is shown each observation.

    A warm-up makes no random draws. So the steps in `known`, of an earlier one of this plant in this world,
    are repeated without asking the guard, and further ones are added to it.
    """
    record = Record(world.clock.steps, model.zones, len(model.commands))
    loop = Loop(plant, world, model, record, native=native)
    try:
        while not loop.done:
            if known and record.steps < len(known):
                observation, move = known[record.steps]
            else:
                move = guard.decide(observation := loop.observe())
                if known is not None:
                    known.append((observation, move))
            if listen:
                listen(observation)
            loop.step(move)
    except RunError as error:
        raise RunError(f"in step {record.steps} of the warm-up: {error}") from error
    return loop
