"""The look of every figure. Nothing here touches pyplot or Matplotlib's global settings."""

import io
import warnings
from collections.abc import Iterable, Mapping
from colorsys import hsv_to_rgb
from itertools import chain, count
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

from cosim.common.wording import visible
from cosim.results.wording import number

WIDTH = 5.6  # inches; with text of FONT points, a figure can be read on a phone
FONT = 9.5
INK, MUTED, GRID = "#1f2933", "#66717e", "#e4e7eb"
GOOD, DOUBTFUL, BAD = "#b7dfc5", "#f0b429", "#c62828"

ACCENT = "#27496d"  # for what is no controller's
COLD_TO_WARM = ("#053061", "#4393c3", "#f4f4f4", "#d6604d", "#67001f")

_DPI = 150
# But for `native`, these are Okabe and Ito's, which colour-blind readers can tell apart.
_BUILT_IN = {
    "lempc": "#0072b2",
    "pi": "#d55e00",
    "rule": "#009e73",
    "thermostat": "#cc79a7",
    "tracking": "#e69f00",
    "empc": "#56b4e9",
    "native": "#6a3d9a",
    "bound": INK,
}
_OTHERS = ("#8c564b", "#17becf", "#e7298a", "#8a9a1b", "#7f7f7f")
_LEGEND_CHARACTERS = 70  # that fit across WIDTH
_LEGEND_HANDLE = 7  # the room for a line and its gaps, in characters


class _NotebookFigure(Figure):
    """A notebook shows a plain `Figure` only once pyplot has been set up; this one shows itself."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png(self), {"width": round(110 * self.get_figwidth())}


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.0, width: float = WIDTH, share_x: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure, of a size in inches, and its styled axes row by row."""
    figure = _NotebookFigure(figsize=(width, height), dpi=_DPI, facecolor="white", layout="constrained")
    panels = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).flat)
    for axes in panels:
        axes.set_facecolor("white")
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(MUTED)
        axes.tick_params(which="both", labelsize=FONT - 0.5, color=MUTED, labelcolor=INK, length=2.5)
        axes.grid(color=GRID, linewidth=0.6)
        axes.set_axisbelow(True)
        for text in (axes.xaxis.label, axes.yaxis.label, axes.title):
            text.set(fontsize=FONT, color=INK)
    return figure, panels


def colours(labels: Iterable[str]) -> dict[str, str]:
    """A colour for each controller. The first of each built-in type has that type's, in every report."""
    free = dict(_BUILT_IN)
    found = {label: free.pop(label.partition(":")[0].strip().lower(), "") for label in dict.fromkeys(labels)}
    further = (to_hex(hsv_to_rgb(0.382 * place % 1, 0.6, 0.7)) for place in count())
    others = chain(_OTHERS, further)
    return {label: colour or next(others) for label, colour in found.items()}


def map_key(reach: float) -> dict[float, str]:
    """The value of each colour of `COLD_TO_WARM`, and its label."""
    return {share * reach: number(share * reach, 2).replace("-", "−") for share in (-1, -0.25, 0, 0.25, 1)}


def plain(text: str, longest: int = 48) -> str:
    """A user's text as Matplotlib must be given it: on one line, of bounded length, and never mathtext."""
    text = visible(text)
    if len(text) > longest:
        tail = (longest - 1) // 2
        text = f"{text[: longest - 1 - tail]}…{text[-tail:]}"
    # A legend drops a label that starts with an underscore, so a zero-width space goes before it.
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Put a legend above the axes, and make the figure taller by as much. The names are users' text."""
    if not entries:
        return
    names = [plain(name) for name in entries]
    room = _LEGEND_CHARACTERS * figure.get_figwidth() / WIDTH

    def fits(columns: int) -> bool:
        groups = np.array_split([len(name) for name in names], columns)
        return sum(group.max() + _LEGEND_HANDLE for group in groups) <= room

    columns = max(filter(fits, range(1, len(names) + 1)), default=1)
    figure.legend(
        list(entries.values()),
        names,
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        fontsize=FONT - 0.5,
        labelcolor=INK,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.2,
        labelspacing=0.3,
        borderaxespad=0.1,
    )
    figure.set_figheight(figure.get_figheight() + 0.18 * -(-len(names) // columns))


def png(figure: Figure) -> bytes:
    """The figure as a PNG file. It is drawn once, where `savefig` would draw it twice."""
    canvas: Any = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        # A letter that the font lacks shows as a box; the page's tables have the name in full.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas.draw()
    file = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(file, "png", compress_level=3)
    return file.getvalue()
