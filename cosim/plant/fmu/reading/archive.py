"""An FMU as a ZIP archive from a stranger: checked before anything is read from it."""

import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from cosim.common import limits
from cosim.common.errors import InputError

DESCRIPTION = "modelDescription.xml"


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open the FMU, having checked that it would unpack inside its folder and within the limits."""
    try:
        with zipfile.ZipFile(path) as archive:
            _check(archive, path.name)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(
            f"{path.name} is not an FMU: it is no ZIP archive, or a damaged one ({error})"
        ) from error
    except OSError as error:
        raise InputError(f"cannot read or unpack {path}: {error.strerror or error}") from error


def member_name(member: zipfile.ZipInfo) -> str:
    """The member's path, with the forward slashes that some Windows tools fail to write."""
    return PurePosixPath(member.filename.replace("\\", "/")).as_posix()


def unpack(path: Path, folder: Path) -> None:
    """Write the FMU's files into `folder`. Programs among them stay executable."""
    with open_archive(path) as archive:
        for member in archive.infolist():
            target = folder / member_name(member)
            if member.filename.endswith(("/", "\\")):
                target.mkdir(parents=True, exist_ok=True)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
            if member.external_attr >> 16 & stat.S_IXUSR:
                target.chmod(0o700)


def _check(archive: zipfile.ZipFile, name: str) -> None:
    members = archive.infolist()
    if len(members) > limits.FMU_FILES:
        raise InputError(f"{name} holds {len(members):,} files; the limit is {limits.FMU_FILES:,}")
    # zipfile never yields more than a member's stated size, so the stated sizes can be relied on.
    _check_size(name, sum(member.file_size for member in members), limits.FMU_UNPACKED_BYTES)
    for member in members:
        inside = PurePosixPath(member_name(member))
        if inside.is_absolute() or ".." in inside.parts or ":" in member.filename:
            raise InputError(f"{name} is refused: {member.filename!r} would unpack outside its folder")
        if stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(f"{name} is refused: {member.filename!r} is a link; pack the file itself")
        if member.flag_bits & 1:
            raise InputError(f"{name} is encrypted; ask its author for one without a password")
    if DESCRIPTION not in archive.namelist():
        raise InputError(f"{name} is not an FMU: it has no {DESCRIPTION} at its top level")
    _check_size(
        f"{DESCRIPTION} in {name}", archive.getinfo(DESCRIPTION).file_size, limits.FMU_DESCRIPTION_BYTES
    )


def _check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{what} would unpack to {size / limits.MIB:,.0f} MiB; the limit is {limit / limits.MIB:,.0f} MiB"
        )
