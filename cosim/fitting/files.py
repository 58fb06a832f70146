"""The files of a fit: written whole or not at all, and never over anything but an earlier model."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

from cosim.common.errors import InputError, RunError, collect_warnings
from cosim.common.storage import written_whole
from cosim.scenario.model import read_model


def rounded(value: float) -> float:
    """A parameter as the model file has it."""
    return round(float(f"{value:.4g}"), 6) + 0.0


def report_paths(out: Path) -> tuple[Path, Path]:
    """Those of the page and of its figure."""
    return out.with_suffix(".fit.html"), out.with_suffix(".fit.png")


def check_out(out: Path) -> None:
    """Refuse, before any work is done, a place that the model could not or should not be written to."""
    try:
        if out.is_dir() or out.suffix.lower() != ".toml":
            raise InputError(f"{out}: name a .toml file for the model, such as model.toml")
        if out.exists() and out.stat().st_size and not _is_model(out):
            raise InputError(f"{out} exists and is no model file, so it is not replaced; name another file")
        with tempfile.TemporaryFile(dir=next(folder for folder in out.absolute().parents if folder.exists())):
            pass
    except OSError as error:
        raise InputError(f"the model cannot be written to {out}: {error.strerror}") from None


def write_files(out: Path, model: str, report: tuple[bytes, bytes] | None) -> None:
    """Write all beside their places, and only then move them there. An earlier model's report goes."""
    contents = {out: model.encode()} | dict(zip(report_paths(out), report or (), strict=False))
    try:
        with ExitStack() as moves:
            for path, content in contents.items():
                moves.enter_context(written_whole(path)).write_bytes(content)
            for path in report_paths(out) if report is None and out.exists() else ():
                path.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"{path} could not be written: {error.strerror}. The model is not saved") from None


def _is_model(path: Path) -> bool:
    try:
        with collect_warnings():
            read_model(path)
    except InputError:
        return False
    return True
