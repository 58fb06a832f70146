"""Rebuild the shipped FMUs from modelica/. Run it as `python -m cosim.export.modelica.rebuild`."""

from cosim.common import shipped
from cosim.export.compiler import PLATFORMS
from cosim.export.modelica.build import export_modelica
from cosim.export.modelica.source import LIBRARY

SHIPPED_MODELS = {
    "two_zone": "HvacCosim.TwoZone",
    "two_zone_mass": "HvacCosim.TwoZoneMass",
    "ten_zone": "HvacCosim.Floor",
    "house": "HvacCosim.House",
    "heated_office": "HvacCosim.HeatedOffice",
}


def main() -> None:
    for name, model in SHIPPED_MODELS.items():
        print(export_modelica(LIBRARY, shipped.FMUS / f"{name}.fmu", model=model, platforms=[*PLATFORMS]))


if __name__ == "__main__":
    main()
