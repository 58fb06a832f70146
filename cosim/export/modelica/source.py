"""Read Modelica source and flatten a model."""

import uuid
from dataclasses import dataclass
from pathlib import Path

from cosim import shipped
from cosim.errors import import_extra
from cosim.export.modelica.expressions import Node

LIBRARY = shipped.MODELICA / "HvacCosim"


@dataclass(frozen=True)
class Flattened:
    name: str
    model: Node
    guid: str


def flatten(source: Path, model: str | None) -> Flattened:
    rumoca = import_extra("rumoca", "modelica")
    assert model
    flat = rumoca.Session(roots=[str(LIBRARY)]).load(source / "package.mo", model=model).to_dict("flat")
    text = "".join(path.read_text(encoding="utf-8") for path in sorted(LIBRARY.glob("*.mo")))
    return Flattened(model, flat, str(uuid.uuid5(uuid.NAMESPACE_OID, model + text)))
