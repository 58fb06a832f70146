"""Quick runs to draw, and ways to read back a figure and a page."""

import re
from html.parser import HTMLParser

import numpy as np

import cosim


def ideal(zones=2, **settings):
    """The paper's case on the ideal plant, for any number of zones."""
    building = {
        "zones": zones,
        "plant.ideal": True,
        "plant.initial_temperature": 28,
        "comfort.setpoint": 24,
        "air.total_flow": 1.6 * zones,
        "air.zone_flow": 1.6,
    }
    return cosim.load("paper", building | settings)


class Proportional:
    """A user's controller. `details` is a function of the step's number."""

    def __init__(self, details=None, fails_at=None, error="out of order"):
        self.details, self.fails_at, self.error, self.steps = details, fails_at, error, 0

    def step(self, observation):
        if self.steps == self.fails_at:
            raise ValueError(self.error)
        details = self.details(self.steps) if self.details else {}
        self.steps += 1
        return cosim.Decision(np.clip(0.45 + (observation.temperature - 24) / 2, 0, 1.5), details=details)


def line(axes, label):
    (found,) = [drawn for drawn in axes.lines if drawn.get_label() == label]
    return found


def styled(axes, style):
    return [drawn for drawn in axes.lines if drawn.get_linestyle() == style]


def heights(fill):
    return fill.get_paths()[0].vertices[:, 1]


class Page(HTMLParser):
    """A report as a browser would take it, without its scripts."""

    def __init__(self, folder):
        super().__init__()
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.elements, self.tables, self.text, self._in_cell = [], [], "", False
        self.markup = re.sub(r"<script.*?</script>", "", self.source, flags=re.DOTALL)
        self.feed(self.markup)
        self.figures = [attributes["id"] for tag, attributes in self.elements if tag == "figure"]

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.elements if attribute in attributes]

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.tables[-1][-1][-1] = self.tables[-1][-1][-1].strip()
            self._in_cell = False

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.tables[-1][-1][-1] += data
