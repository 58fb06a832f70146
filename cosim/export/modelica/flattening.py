"""Have rumoca flatten a model, and put its complaints into words that name the user's files."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from cosim.common import limits
from cosim.common.errors import InputError, import_extra
from cosim.export.modelica import guards
from cosim.export.modelica.expressions import Node
from cosim.export.modelica.screening import PLAIN_SIZES
from cosim.export.modelica.tokens import Token, split, walk

_SCRIPT = Path(__file__).with_name("flattener.py")
_MAY_BE_A_SUBSCRIPT = re.compile("unbalanced model|unresolved Flat reference|out of bounds")
_STANDARD_PARTS = (
    "of the Modelica Standard Library, only the common units and constants, RealInput, RealOutput and the "
    "basic parts of Thermal.HeatTransfer are supported. Declare your own in place of any other"
)


class Incomplete(InputError):
    """rumoca missed a variable or an equation, as it does after a connect to a signal that is not there."""


@dataclass(frozen=True)
class SourceFile:
    path: Path
    relative: PurePosixPath  # from the folder that holds its top-level package
    text: str
    tokens: list[Token]


def check_syntax(files: Sequence[SourceFile]) -> None:
    _ask({file.relative: file.text for file in files}, files, {"model": None})


def flat_model(
    own: Sequence[SourceFile], library: Sequence[SourceFile], file: SourceFile, model: str
) -> Node:
    """The flat model of the class `model`, which is in `file`."""
    files = [*own, *library]
    texts = {
        each.relative: guards.guarded(each.text, each.tokens, number) for number, each in enumerate(files)
    }
    answer = _ask(texts, own, _request(files, file, model))
    if "error" in answer:
        complaint = guards.complaint(answer["error"], [each.tokens for each in files])
        refusal = Incomplete if _MAY_BE_A_SUBSCRIPT.search(answer["error"]) else InputError
        raise refusal(complaint or _explain(answer["error"], own, file, model))
    return answer


def unconnected_model(files: Sequence[SourceFile], file: SourceFile, model: str, start: int) -> Node | None:
    """The flat model without its connections, if there is one. The class is at `start` in `file`."""
    texts = {
        each.relative: guards.unconnected(each.text, each.tokens, number, start if each is file else None)
        for number, each in enumerate(files)
    }
    answer = _ask(texts, [file], _request(files, file, model))
    return None if "error" in answer else answer


def _request(files: Sequence[SourceFile], file: SourceFile, model: str) -> Node:
    roots = sorted({each.relative.parts[0] for each in files if len(each.relative.parts) > 1})
    return {"model": model, "file": str(file.relative), "roots": roots}


def _ask(texts: Mapping[PurePosixPath, str], check: Sequence[SourceFile], request: Node) -> Node:
    """Run the script on a copy of the files, so that it sees them in UTF-8 and sees no others."""
    import_extra("rumoca", "modelica")
    with tempfile.TemporaryDirectory(prefix="cosim-flatten-") as temporary:
        folder = Path(temporary)
        for relative, text in texts.items():
            copy = folder / "source" / relative
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text, encoding="utf-8", newline="\n")
        request = request | {
            "check": {str(file.relative): file.text for file in check},
            "memory": limits.MODEL_FLATTEN_BYTES,
            "answer": str(folder / "answer.json"),
        }
        _run(request, folder, check[0].path)
        answer = json.loads((folder / "answer.json").read_text(encoding="utf-8"))
    if "file" in answer:
        path = next(file.path for file in check if str(file.relative) == answer["file"])
        raise InputError(_syntax_error(path, answer["error"]))
    return answer


def _run(request: Node, folder: Path, source: Path) -> None:
    environment = {key: value for key, value in os.environ.items() if key != "MODELICAPATH"}
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(_SCRIPT)],
            input=json.dumps(request),
            cwd=folder / "source",
            env=environment | {"XDG_CACHE_HOME": str(folder / "cache")},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=limits.MODEL_FLATTEN_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{source}: the model is too large: flattening it took over {limits.MODEL_FLATTEN_SECONDS} s"
        ) from None
    if "der(...) must name a coordinate" in done.stderr:
        raise InputError(f'{source}: "der" of an input is not supported; pass it through a first-order lag')
    if done.returncode != 0:
        lines = [line for line in done.stderr.splitlines() if line.strip() and "BACKTRACE" not in line]
        raise InputError(
            f"{source}: rumoca, the Modelica front end, stopped on this source "
            f"({lines[-1][:300] if lines else f'status {done.returncode}'}). "
            "The model may be too large, or use something that is not supported"
        )


def _syntax_error(path: Path, message: str) -> str:
    """One line from rumoca's drawing of a syntax error."""
    place = re.search(r"\[input\.mo(:\d+:\d+)\]", message)
    cause = re.search(r"× (.*)", message)
    advice = re.search(r"help: (.*)", message, re.DOTALL)
    text = f"{path}{place[1] if place else ''}: syntax error: {cause[1] if cause else message}"
    return f"{text}; {' '.join(advice[1].split())}" if advice else text


def _explain(message: str, own: Sequence[SourceFile], file: SourceFile, model: str) -> str:
    cause = message.split("\nRelated failures")[0]
    cause = re.sub(r"^.*?(could not be compiled|failed in \w+): ", "", cause, count=1)
    place = str(file.path)
    if unresolved := re.search(r"(?:unresolved [\w ]+|not found): ['`](.+?)['`]", cause):
        name = unresolved[1]
        tokens = (token for each in (file, *own) for token in walk(each.tokens))
        place = next((token.place for token in tokens if token.text == name), place)
        if _may_be_standard(name, "component reference" not in cause, own):
            cause += f"; {_STANDARD_PARTS}"
    if "requires its typed semantic owner" in cause:
        cause = f"a subscript of an array of components may be out of range; rumoca says: {cause}"
    if cause.startswith("unbalanced model"):
        advice = f"connect only ports of one kind, and {PLAIN_SIZES}"
        cause = f"{cause.partition(' (balance')[0]}. If the equations are complete, {advice}"
    return f"{place}: {model}: {cause}"


def _may_be_standard(name: str, is_class: bool, files: Sequence[SourceFile]) -> bool:
    """Whether a name leads into the Modelica Standard Library, by itself or through an import."""
    imported = {"Modelica"}
    for statement in (each for file in files for each in split(file.tokens, ";")):
        words = [word for token in walk(statement) for word in token.parts or [token.text]]
        if "import" in words and "Modelica" in words:
            imported.update(words)
    return name.lstrip(".").partition(".")[0] in imported or (is_class and "*" in imported)
