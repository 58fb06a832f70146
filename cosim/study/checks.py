"""What is refused before any run starts, or warned of."""

from collections.abc import Iterator

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.scenario.unused_keys import unused_key_warning, why_unused
from cosim.study.analysis.margins import margin_runs
from cosim.study.axes import Axis, Options, nominal_values
from cosim.study.execution.inputs import Inputs
from cosim.study.execution.jobs import Job, Workers, results_of
from cosim.study.relative import split
from cosim.study.sampling import Case
from cosim.study.schema import Distribution, Study
from cosim.study.trials import Trial, scenario_of, settings_of
from cosim.study.wording import spell

Probe = tuple[str, Job]  # what a refusal is blamed on, and the job that may be refused


def check_size(study: Study, axes: list[Axis]) -> None:
    search = study.search
    searched = search.margins * margin_runs(study, axes) + search.worst * search.worst_runs
    runs = len(study.controllers) * (study.sample_count * study.grid_size + searched)
    if runs > limits.STUDY_RUNS:
        raise InputError(
            f"{study.name}: with its searches the study may take {runs:,} runs; the limit is "
            f"{limits.STUDY_RUNS:,}. Take fewer samples, or set search.margins and search.worst to false"
        )


def check_scenarios(study: Study, cases: list[Case], axes: list[Axis], inputs: Inputs) -> list[Probe]:
    """Hold every case against the schema, and note its files. Return what only a worker can check."""

    def probe(blame: str, trial: Trial) -> Probe:
        try:
            return blame, inputs.job(scenario_of(study, trial), trial.controller, rehearsal=True)
        except InputError as error:
            reason = str(error).removeprefix(f"{study.scenario.name}: ")
            raise InputError(f"{study.name}: {blame}: {reason}") from None

    for label in study.controllers:
        probe(f'controller "{label}"', Trial(label, {}))
        if twice := settings_of(study.controllers[label]).keys() & study.vary.keys():
            raise InputError(
                f'{study.name}: vary.{min(twice)}: the controller "{label}" sets it too; drop one'
            )
    first, nominal = next(iter(study.controllers)), nominal_values(axes)
    probes = [probe(_nominal_blame(study, label), Trial(label, nominal)) for label in study.controllers]
    probes += [
        probe(_blame(study, key, value), Trial(first, nominal | {key: value}))
        for key, value in _extremes(study, cases, axes)
    ]
    for case in cases:
        probe(f"sample {case.sample}", Trial(first, case.values))
    return probes


def unused_keys(study: Study) -> Iterator[str]:
    """Warnings of controller keys that are set or varied in vain. The runs tell of other keys themselves."""
    scenarios = {label: scenario_of(study, Trial(label, {})) for label in study.controllers}
    for label, scenario in scenarios.items():
        for key in settings_of(study.controllers[label]):
            yield from (f"{label}: {message}" for message in unused_key_warning(scenario, key))
    for name in study.vary:
        key = split(name)[1]
        if key.startswith("controller.") and all(why_unused(each, key) for each in scenarios.values()):
            yield f"vary.{name}: none of the controllers uses it, so the verdict says nothing about it"


def rehearse(study: Study, probes: list[Probe], workers: Workers) -> None:
    """Have workers make the controllers and open the plants, as either may crash."""
    replies = dict(results_of(workers, enumerate(job for _, job in probes)))
    for position, (blame, _) in enumerate(probes):
        if replies[position].get("refused"):
            raise InputError(f"{study.name}: {blame}: {replies[position]['error']}")


def _extremes(study: Study, cases: list[Case], axes: list[Axis]) -> Iterator[tuple[str, object]]:
    for axis in axes:
        if isinstance(axis, Options):
            values = axis.values
        else:
            drawn = [case.values[axis.key] for case in cases]
            ends = [axis.low, axis.high, *drawn, *map(axis.at, study.search.reach.get(axis.key, ()))]
            values = [min(ends), max(ends)]
        yield from ((axis.key, value) for value in values if value != axis.nominal)


def _nominal_blame(study: Study, label: str) -> str:
    return f'"{label}"' + (" at the nominal values of [vary]" if study.vary else "")


def _blame(study: Study, key: str, value: object) -> str:
    given = study.vary[key]
    endless = isinstance(given, Distribution) and (given.normal or given.lognormal) and not given.within
    hint = " (cut the distribution off with within = [lowest, highest])" if endless else ""
    return f"vary.{key} reaches {spell(value)}{hint}"
