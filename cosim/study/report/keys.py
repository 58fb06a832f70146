"""Figures about the varied keys: their margins and their influence."""

import math

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cosim.results.report.page import Chart
from cosim.results.report.style import BAD, FONT, GRID, INK, add_legend, colours, new_figure, plain
from cosim.study.result import StudyResult

_MOST_KEYS = 12


def ranked_keys(result: StudyResult) -> list[str]:
    """The varied keys, by their influence summed over the controllers."""
    total = dict.fromkeys(result.study.vary, 0.0)
    for verdict in result.summary["controllers"].values():
        for rank in verdict["influence"]:
            total[rank["key"]] += rank["share"]
    return sorted(total, key=lambda key: -total[key])


def margins(result: StudyResult) -> Chart | None:
    table, palette = result.margins, colours(result.study.controllers)
    if table["holds_to"].isna().all():
        return None
    searched = [key for key in ranked_keys(result) if key in set(table["key"])]
    keys = searched[:_MOST_KEYS]
    columns = 1 if len(keys) < 4 else 2
    rows = -(-len(keys) // columns)
    figure, panels = new_figure(rows, columns, height=rows * (0.68 + 0.09 * max(len(palette), 3)))
    for axes, key in zip(panels, keys, strict=False):
        ways = table[table["key"] == key]
        for way in ways.to_dict("records"):
            level = -list(palette).index(way["controller"])
            if not math.isnan(way["holds_to"]):
                colour = palette[way["controller"]]
                axes.plot(
                    [way["nominal"], way["holds_to"]], [level] * 2, c=colour, lw=4, solid_capstyle="butt"
                )
            axes.plot(way["breaks_at"], level, "x", color=BAD, ms=5.5, mew=1.5, clip_on=False)
        axes.axvline(ways["nominal"].iloc[0], color=INK, lw=0.9)
        axes.axvspan(result.runs[key].min(), result.runs[key].max(), color=GRID, lw=0, zorder=0)
        ends = [*ways["end"], *ways["nominal"]]
        axes.set(xlim=(min(ends), max(ends)), ylim=(0.3 - len(palette), 0.7), yticks=[])
        axes.xaxis.set_major_locator(MaxNLocator(8 // columns, steps=[1, 2, 5, 10]))
        axes.spines["left"].set_visible(False)
        axes.set_title(plain(key, 64 // columns), fontsize=FONT - 0.5, color=INK, pad=2)
    for axes in panels[len(keys) :]:
        axes.set_visible(False)
    entries: dict[str, Artist] = {
        label: Line2D([], [], color=colour, lw=4) for label, colour in palette.items()
    }
    entries["sampled"] = Patch(color=GRID)
    entries["nominal"] = Line2D([], [], color=INK, marker="|", ms=9, ls="")
    entries["breaks"] = Line2D([], [], color=BAD, marker="x", mew=1.5, ls="")
    add_legend(figure, entries)
    caption = "A bar is how far one key can move, with the others nominal, while every requirement holds."
    return Chart("margins", "One key at a time", caption + _left_out(len(searched)), figure)


def influence(result: StudyResult) -> Chart | None:
    verdicts, ranked = result.summary["controllers"], ranked_keys(result)
    if len(ranked) < 2 or not any(verdict["influence"] for verdict in verdicts.values()):
        return None
    keys, thickness = ranked[:_MOST_KEYS], 0.8 / len(verdicts)
    figure, (axes,) = new_figure(height=max(2, 0.6 + len(keys) * (0.14 + 0.035 * len(verdicts))))
    entries = {}
    for place, (label, colour) in enumerate(colours(verdicts).items()):
        shares = {rank["key"]: 100 * rank["share"] for rank in verdicts[label]["influence"]}
        levels = [row - 0.4 + (place + 0.5) * thickness for row in range(len(keys))]
        entries[label] = axes.barh(levels, [shares.get(key, 0) for key in keys], thickness, color=colour)[0]
    axes.set_yticks(range(len(keys)), [plain(key, 30) for key in keys])
    axes.set(ylim=(len(keys) - 0.5, -0.5), xlabel="variance explained (%)")
    axes.grid(False, axis="y")
    add_legend(figure, entries)
    figures = dict.fromkeys(rank["figure"] for verdict in verdicts.values() for rank in verdict["influence"])
    caption = f"The share of the variance of {' or '.join(figures)} that each key explains."
    return Chart("influence", "Which keys matter", caption + _left_out(len(ranked)), figure)


def _left_out(keys: int) -> str:
    return f" The {_MOST_KEYS} strongest of {keys} keys are shown." if keys > _MOST_KEYS else ""
