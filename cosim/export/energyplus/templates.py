"""Expanding HVACTemplate objects with EnergyPlus's own program."""

import subprocess
import tempfile
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError, warn
from cosim.export.energyplus.idf import Entry, parse_idf, select
from cosim.export.energyplus.installation import Installation
from cosim.export.energyplus.schema import layouts


def expand_templates(entries: list[Entry], installation: Installation, path: Path) -> list[Entry]:
    templates = select(entries, "HVACTemplate:*")
    if all(each.is_a("HVACTemplate:Thermostat") for each in templates):  # alone, these serve no zone
        return [each for each in entries if not each.is_a("HVACTemplate:*")]
    padded = [_padded(each, installation) if each.is_a("HVACTemplate:*") else each for each in entries]
    expanded = parse_idf(_run_expand_objects(padded, installation.program("ExpandObjects"), path), path)
    errors = []
    for message in select(expanded, "Output:PreprocessorMessage"):
        text = " ".join(message.fields[2:])
        if message[1].upper() in ("SEVERE", "FATAL"):
            errors.append(text)
        elif "ENERGY+.IDD" not in text.upper():  # it is needed only for checks that EnergyPlus repeats
            warn(f"{path}: ExpandObjects says: {text}")
    if errors:
        raise _refusal(errors, path)
    warn(f"{path}: its {len(templates)} HVACTemplate objects were expanded by EnergyPlus's ExpandObjects")
    lines = {(each.kind, each.fields): each.line for each in entries}
    return [
        Entry(each.kind, each.fields, lines.get((each.kind, each.fields), 0))
        for each in expanded
        if not each.is_a("Output:*")
    ]


def _refusal(errors: list[str], path: Path) -> InputError:
    causes = [line.strip() for line in errors if "ENERGY+.IDD" not in line.upper()]
    return InputError("\n  ".join([f"{path}: its HVACTemplate objects cannot be expanded:", *causes[:5]]))


def _padded(template: Entry, installation: Installation) -> Entry:
    """The program wants the blank fields at the end too."""
    layout = layouts(installation.version).get(template.kind.upper())
    last = len(layout.fields) - 1 if layout else 0
    return template.with_field(last, template[last])


def _run_expand_objects(entries: list[Entry], program: Path, path: Path) -> str:
    text = "".join(",\n".join([each.kind, *each.fields]) + ";\n" for each in entries)  # it cuts long lines
    with tempfile.TemporaryDirectory(prefix="cosim-export-") as folder:
        Path(folder, "in.idf").write_text(text, encoding="utf-8")
        try:
            subprocess.run(
                [program],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                check=True,
                timeout=limits.ENERGYPLUS_TOOL_SECONDS,
            )
            expanded, errors = Path(folder, "expanded.idf"), Path(folder, "expandedidf.err")
            if not expanded.exists() and errors.exists():
                raise _refusal(errors.read_text(encoding="utf-8", errors="replace").splitlines(), path)
            return expanded.read_text(encoding="utf-8", errors="replace")
        except (OSError, subprocess.SubprocessError) as error:
            raise InputError(
                f"{path}: its HVACTemplate objects cannot be expanded: {error}. Run EnergyPlus's "
                "ExpandObjects on the file yourself, and export the expanded.idf that it writes"
            ) from error
