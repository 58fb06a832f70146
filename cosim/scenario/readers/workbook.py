"""The worksheets of an Excel workbook, as rows of text."""

import re
import zipfile
import zlib
from datetime import datetime, timedelta
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xls") and path.is_file() and _is_binary(path)


def read_workbook(path: Path) -> dict[str, list[list[str]]]:
    """Each visible worksheet's rows, from its first. A formula gives the value that was saved with it."""
    import python_calamine as calamine

    try:
        _check_size(path)
        with calamine.CalamineWorkbook.from_path(path) as book:
            shown = [
                each for each in book.sheets_metadata if each.visible == calamine.SheetVisibleEnum.Visible
            ]
            sheets = {each.name: book.get_sheet_by_name(each.name) for each in shown}
            return {
                name: [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
                for name, sheet in sheets.items()
            }
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}); save it again without a password, or as CSV"
        ) from None


def _is_binary(path: Path) -> bool:
    """Some systems give a text file the name of a workbook."""
    try:
        with path.open("rb") as file:
            return file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    except OSError:
        return False  # the reader of text says why


def _check_size(path: Path) -> None:
    """A worksheet is loaded as a full rectangle, so one stray cell far from the rest makes it huge."""
    too_large = InputError(
        f"{path}: holds more than the limit of {limits.TABLE_BYTES / limits.MIB:g} MiB or "
        f"{limits.TABLE_CELLS:,} cells, counted up to each sheet's last row and column; cut it down"
    )
    if path.stat().st_size > limits.TABLE_BYTES:
        raise too_large
    if not zipfile.is_zipfile(path):
        return  # the older format has at most 65,536 rows of 256 cells
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.TABLE_BYTES:
            raise too_large
        cells = 0
        for name in archive.namelist():
            xml = archive.read(name) if "worksheets/" in name else b""
            letters = set(re.findall(rb' r="([A-Z]{1,3})\d', xml))
            width = max((sum(26**i * (c - 64) for i, c in enumerate(x[::-1])) for x in letters), default=0)
            cells += width * max(map(int, re.findall(rb' r="(\d{1,9})"', xml)), default=0)
    if cells > limits.TABLE_CELLS:
        raise too_large


def _text(cell: object) -> str:
    if isinstance(cell, datetime):  # held as a fraction of a day, and so a little off
        return f"{cell + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
