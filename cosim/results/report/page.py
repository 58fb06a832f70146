"""A report: one HTML file that works offline, made of notes, tables, figures and listings.

Every string is text, and is escaped when the page is written.
"""

import base64
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from matplotlib.figure import Figure

from cosim.results.report.style import WIDTH, png

Tone = Literal["plain", "good", "warning", "error"]


@dataclass(frozen=True)
class Note:
    """A paragraph, boxed unless its tone is plain, with an optional list below it."""

    text: str
    tone: Tone = "plain"
    items: Sequence[str] = ()


@dataclass(frozen=True)
class Cell:
    """A table's cell, where a string is not enough."""

    text: str
    link: str | None = None  # a path relative to the page
    colour: str | None = None  # of a swatch before the text
    tone: Tone = "plain"


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are set to the left; the rest hold numbers. Headings may be left empty."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    text_columns: int = 1


@dataclass(frozen=True)
class Chart:
    """A figure, which is also saved as `name`.png. One wider than `style.WIDTH` takes the page's width."""

    name: str
    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Listing:
    """Preformatted text, folded under its title."""

    title: str
    text: str


@dataclass(frozen=True)
class Section:
    """Charts stand two abreast where there is room. A section without blocks is left out."""

    heading: str
    blocks: Iterable[Note | Table | Chart | Listing]


def number(value: float | None, digits: int = 4) -> str:
    """A figure for a table, to so many significant digits, or a dash where there is none."""
    if value is None or math.isnan(value):
        return "–"
    if isinstance(value, int) or 10 ** (digits - 1) <= abs(float(f"{value:.{digits}g}")) < 1e12:
        return f"{value:,.0f}".replace(",", "\u202f")
    return f"{value:#.{digits}g}" if value else "0"


def listed(names: Sequence[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def write_page(folder: Path, title: str, subtitle: str, sections: Iterable[Section]) -> None:
    """Write report.html, and each chart as a PNG file beside it."""

    def image(chart: Chart) -> str:
        content = png(chart.figure)
        (folder / f"{chart.name}.png").write_bytes(content)
        return "data:image/png;base64," + base64.b64encode(content).decode("ascii")

    html = _template().render(title=title, subtitle=subtitle, sections=sections, image=image)
    (folder / "report.html").write_text(html, encoding="utf-8", errors="replace")


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["relative_url"] = quote
    environment.tests |= {
        "note": lambda block: isinstance(block, Note),
        "table": lambda block: isinstance(block, Table),
        "chart": lambda block: isinstance(block, Chart),
        "wide": lambda chart: chart.figure.get_figwidth() > WIDTH,
    }
    return environment.get_template("page.html")
