"""Which figures there are. A maker yields nothing where the runs give it nothing to say."""

from collections.abc import Callable, Iterable, Iterator

from matplotlib.figure import Figure

from cosim.common.errors import InputError
from cosim.results.report import comfort, energy, inputs, mismatch, shield, stability
from cosim.results.report.extras import extras
from cosim.results.report.page import Chart, Note
from cosim.results.report.view import View, view_of
from cosim.results.result import Comparison, Result

Maker = Callable[[View], Iterator[Chart | Note]]

TOPICS: dict[str, tuple[Maker, ...]] = {
    "Comfort and energy": (
        comfort.hidden_lines,
        comfort.temperatures,
        comfort.discomfort_map,
        energy.totals,
        energy.by_fuel,
        inputs.releases,
        inputs.amounts,
        inputs.setpoints,
        inputs.delivered_heat,
        shield.changes,
        energy.average_power,
        energy.power,
        energy.conditions,
    ),
    "Stability and model mismatch": (
        mismatch.agreement,
        stability.lyapunov,
        mismatch.prediction_error,
        mismatch.disturbance,
        mismatch.loosenings,
        stability.statuses,
    ),
    "Also recorded": (extras,),
}


def blocks(view: View, makers: Iterable[Maker]) -> Iterator[Chart | Note]:
    for make in makers if view.runs else ():
        yield from make(view)


def plot(result: Result | Comparison) -> dict[str, Figure]:
    """The figures of a run's or a comparison's report, as Matplotlib figures.

    Parameters
    ----------
    result : Result or Comparison
        What `run`, `compare` or `read_result` returns.

    Returns
    -------
    dict of str to matplotlib.figure.Figure
        By the names of their PNG files, such as "temperature". They belong to the caller, and a notebook
        shows one that ends a cell. Time is in min, h or days from the start, as each axis says. A figure with
        nothing to say is left out: a PI controller has no "lyapunov", and a run without a step has none.

    Examples
    --------
    >>> result = cosim.run(cosim.load("paper", {"duration": "2h"}), "pi")
    >>> cosim.plot(result)["temperature"].savefig("temperature.svg")
    """
    if not isinstance(result, Result | Comparison):
        raise InputError(
            f"plot takes what run, compare or read_result returns, not a {type(result).__name__}"
        )
    view = view_of(result)
    found = (block for makers in TOPICS.values() for block in blocks(view, makers))
    return {block.name: block.drawn() for block in found if isinstance(block, Chart)}
