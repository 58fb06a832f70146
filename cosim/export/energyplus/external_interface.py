"""A model that was prepared for BCVTB or EnergyPlusToFMU, without the program that drove it."""

from pathlib import Path

from cosim.common.errors import warn
from cosim.common.wording import first_few
from cosim.export.energyplus.idf import Entry

_EXPORT = "ExternalInterface:FunctionalMockupUnitExport"
_INITIAL_VALUE = {"ExternalInterface:Schedule": 2, f"{_EXPORT}:To:Schedule": 3}  # its field


def without_external_interface(entries: list[Entry], path: Path) -> list[Entry]:
    """Each schedule that the other program set keeps its initial value. Other inputs stay."""
    kept, held = [], []
    for each in entries:
        value = next((each[at] for kind, at in _INITIAL_VALUE.items() if each.is_a(kind)), "")
        if value:
            kept.append(Entry("Schedule:Constant", (each[0], each[1], value), each.line))
            held.append(f"{each[0]} = {value}")
        elif not each.is_a("ExternalInterface", f"{_EXPORT}:From:Variable"):
            kept.append(each)
    if held:
        warn(
            f"{path}: another program set {len(held)} schedule(s) through ExternalInterface. They now keep "
            f"their initial values, and so differ from what it sent: {first_few(held, 6)}"
        )
    return kept
