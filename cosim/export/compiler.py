"""Build shared libraries from C, with the system's compiler or with the one in the ziglang package."""

import importlib.util
import shutil
import struct
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from platform import libc_ver

import fmpy

from cosim.common.errors import InputError, import_extra
from cosim.common.storage import written_whole

# For each FMI 2.0 platform: the suffix of its libraries, and the processors that it stands for.
PLATFORMS = {
    "linux64": (".so", ("x86_64-linux-gnu.2.17",)),
    "win64": (".dll", ("x86_64-windows-gnu",)),
    "darwin64": (".dylib", ("x86_64-macos.11.0", "aarch64-macos.11.0")),
}
FMI_HEADERS = Path(fmpy.__file__).parent / "c-code"

_ZIG = (sys.executable, "-P", "-m", "ziglang", "cc")
# Without fused multiply-adds, every processor rounds alike.
_FLAGS = ("-shared", "-O2", "-ffp-contract=off")
_TIMEOUT_S = 1800
_MESSAGE_LINES = 20


def local_platform() -> str | None:
    """The one of `PLATFORMS` whose binary runs on this machine, if any does."""
    if fmpy.platform == "darwin64":
        return "darwin64"
    has_other_libc = fmpy.system == "linux" and libc_ver()[0] != "glibc"
    return str(fmpy.platform) if fmpy.architecture == "x86_64" and not has_other_libc else None


def compile_for_this_machine(
    sources: Sequence[Path],
    include: Sequence[Path],
    out: Path,
    defines: Sequence[str] = (),
    linker_options: Sequence[str] = (),
    options: Sequence[str] = (),
) -> None:
    """Build the shared library `out`. Each of `defines` is `NAME` or `NAME=value`."""
    flags = [*options, *(f"-D{define}" for define in defines)]
    flags += [word for option in linker_options for word in ("-Xlinker", option)]
    if sys.platform != "win32":
        flags.append("-fPIC")
    if sys.platform == "linux":
        # Otherwise a global of the sources that is named like one of libc's, such as `step`, means libc's.
        flags.append("-Wl,-Bsymbolic")
    _store(_compile([*_local_compiler(), *_FLAGS, *flags], sources, include, out.name), out)


def cross_compile(sources: Sequence[Path], include: Sequence[Path], out: Path, platform: str) -> None:
    """Build the stripped library `out` for one of `PLATFORMS`. The same sources give the same bytes."""
    import_extra("ziglang", "modelica")
    libraries = [
        _compile([*_ZIG, *_FLAGS, "-target", target, "-s", "-fvisibility=hidden"], sources, include, out.name)
        for target in PLATFORMS[platform][1]
    ]
    _store(libraries[0] if len(libraries) == 1 else _universal(libraries), out)


def _local_compiler() -> Sequence[str]:
    for name in ("cc", "gcc", "clang"):
        if found := shutil.which(name):
            return [found]
    if importlib.util.find_spec("ziglang") is None:
        raise InputError(
            "this needs a C compiler, and none of cc, gcc and clang is on the PATH. Install one, or the "
            '"modelica" extra, which brings its own. In a clone of hvac-cosim, run: '
            'pip install ".[modelica]"'
        )
    return _ZIG


def _compile(compiler: Sequence[str], sources: Sequence[Path], include: Sequence[Path], name: str) -> bytes:
    """Compile in a folder of its own, since linkers leave other files beside the library."""
    library = f"./{name}"
    # Absolute paths cannot be taken for options.
    inputs = [*(f"-I{folder.resolve()}" for folder in include), *(str(path.resolve()) for path in sources)]
    with tempfile.TemporaryDirectory(prefix="cosim-cc-") as folder:
        try:
            done = subprocess.run(
                [*compiler, *inputs, "-o", library, "-lm"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
                timeout=_TIMEOUT_S,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise InputError(f"the C compiler could not build {name}: {error}") from error
        if done.returncode != 0:
            raise InputError(f"the C compiler could not build {name}:\n{_excerpt(done.stdout)}")
        return Path(folder, library).read_bytes()


def _excerpt(output: str) -> str:
    """The compiler's message from its first error on; warnings before it can run to pages."""
    lines = output.strip().splitlines()
    first = next((index for index, line in enumerate(lines) if "error:" in line), 0)
    return "\n".join(lines[first : first + _MESSAGE_LINES])


def _universal(libraries: Sequence[bytes]) -> bytes:
    """Join Mach-O libraries for several processors into one file: a table, then each on a 16 KiB page."""
    alignment = 14
    page = 1 << alignment
    table = struct.pack(">II", 0xCAFEBABE, len(libraries))
    body = b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor, variant = struct.unpack_from("<II", library, 4)
        table += struct.pack(">5I", processor, variant, page + len(body), len(library), alignment)
        body += library
    return table.ljust(page, b"\0") + body


def _store(library: bytes, out: Path) -> None:
    try:
        with written_whole(out) as partial:
            partial.write_bytes(library)
            partial.chmod(0o755)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from error
