"""A report: one HTML file that works offline, made of notes, tables, figures and listings.

Every string is text, and is escaped when the page is written.
"""

import base64
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from matplotlib.figure import Figure

from cosim.results.report import explorer
from cosim.results.report.pictures import picture
from cosim.results.report.style import WIDTH, png
from cosim.results.report.timeline import Timeline

Tone = Literal["plain", "answer", "good", "warning", "error"]

_TEMPLATES = Path(__file__).parent / "templates"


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
    """A figure, which is also saved as `name`.png.

    A timeline takes the page's width, and can be explored. All those of a page share one time axis.
    """

    name: str
    title: str
    caption: str
    figure: Figure | Timeline

    def drawn(self) -> Figure:
        return picture(self.figure) if isinstance(self.figure, Timeline) else self.figure


@dataclass(frozen=True)
class Listing:
    """Preformatted text, folded under its title."""

    title: str
    text: str


@dataclass(frozen=True)
class Section:
    """Pictures stand two abreast where there is room. A section without blocks is left out."""

    heading: str
    blocks: Iterable[Note | Table | Chart | Listing]


def write_page(
    folder: Path,
    title: str,
    subtitle: str,
    sections: Iterable[Section],
    controllers: Mapping[str, str] | None = None,
) -> None:
    """Write report.html, and each chart as a PNG file beside it.

    `controllers` are the labels, with their colours, of those that can be switched off in the timelines.
    """
    parts = [(section.heading, list(section.blocks)) for section in sections]
    charts = [block for _, blocks in parts for block in blocks if isinstance(block, Chart)]
    timelines = {chart.name: chart.figure for chart in charts if isinstance(chart.figure, Timeline)}
    images = {}
    for chart in charts:
        content = png(chart.drawn())
        (folder / f"{chart.name}.png").write_bytes(content)
        images[chart.name] = "data:image/png;base64," + base64.b64encode(content).decode("ascii")
    html = _template().render(
        title=title,
        subtitle=subtitle,
        sections=parts,
        images=images,
        switches=[explorer.Key(label, colour, "solid") for label, colour in (controllers or {}).items()],
        data=explorer.data(timelines) if timelines else None,
        scripts=_scripts() if timelines else {},
    )
    (folder / "report.html").write_text(html, encoding="utf-8", errors="replace", newline="\n")


@cache
def _scripts() -> dict[str, str]:
    """By their digests, as the page lets no other script run."""
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    own = (_TEMPLATES / f"{name}.js" for name in ("series", "traces", "explorer"))
    texts = [file.read_text(encoding="utf-8") for file in (plotly, *own)]
    return {base64.b64encode(hashlib.sha256(text.encode()).digest()).decode(): text for text in texts}


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"relative_url": quote, "legend": explorer.legend}
    environment.tests |= {
        "note": lambda block: isinstance(block, Note),
        "table": lambda block: isinstance(block, Table),
        "chart": lambda block: isinstance(block, Chart),
        "timeline": lambda block: isinstance(block, Chart) and isinstance(block.figure, Timeline),
        "wide": lambda chart: chart.figure.get_figwidth() > WIDTH,
    }
    return environment.get_template("page.html")
