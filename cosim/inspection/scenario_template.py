"""A proposal as the text of a scenario."""

from cosim.inspection.commented_toml import CommentedToml
from cosim.inspection.findings import DOUBTFUL, rounded
from cosim.inspection.proposal import Proposal
from cosim.scenario.validation import UNKNOWN

_ORDER = ("plant", "air", "power", "heating", "cooling", "comfort", "conditions")
_SLIGHT = 0.001  # a weight on moves, where their size is not known
_HEADERS = {"plant.inputs": "the other inputs keep their start values, unless you feed them"}


def scenario_template(proposal: Proposal) -> str:
    toml = CommentedToml()
    toml.top.note(f'Proposed by cosim inspect. Replace every "{UNKNOWN}", and check what is marked DOUBTFUL.')
    for each in sorted(proposal.findings, key=lambda each: ("", *_ORDER).index(each.table.partition(".")[0])):
        table = toml.table(each.table, _HEADERS.get(each.table, "")) if each.table else toml.top
        comment = ("DOUBTFUL: " if each.status == DOUBTFUL else "") + each.basis.strip(" .")
        if each.value is None:
            table.note(comment)
        else:
            (table.offer if each.optional else table.set)(each.key, each.value, comment)
    _add_controllers(toml, proposal)
    return toml.text()


def _add_controllers(toml: CommentedToml, proposal: Proposal) -> None:
    baseline = "native" if proposal.own_controls else "pi"
    toml.top.set("controllers", [baseline, "rule", "lempc"], "what cosim compare runs")
    table = toml.table("controller")
    table.set("type", baseline, "what cosim run runs. It can check the wiring before there is a model")
    table.set("model", "model.toml", "cosim fit SCENARIO --out model.toml makes it")
    table.set("freedom", 0.1, "K of error within which the MPC is free to save")
    table.set("move_weight", _move_weight(proposal), "kW for a squared change of an input, to keep it smooth")


def _move_weight(proposal: Proposal) -> float | dict[str, float]:
    """It is in inverse proportion to an input's range, so that it weighs alike in buildings of any size."""
    values = {(each.table, each.key): each.value for each in proposal.findings}
    sizes = {
        "flow": (1.0, values.get(("air", "zone_flow"), values.get(("air", "total_flow")))),
        **{side: (0.1, values.get((side, "capacity"))) for side in ("heating", "cooling")},
    }
    weights = {}
    for name, (weight, size) in sizes.items():
        if size is not None:
            known = [each for each in (size if isinstance(size, list) else [size]) if isinstance(each, float)]
            weights[name] = rounded(weight / max(known)) if known else _SLIGHT
    return weights if len(set(weights.values())) > 1 else next(iter(weights.values()), _SLIGHT)
