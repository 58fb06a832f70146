"""The size of the report of a year of ten zones, and the time that Chromium takes to draw all of it."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cosim
from benchmarks.measure import Figure
from tests.support.browser import chromium

_ZONES = 10
_BUILDING = {
    "zones": [f"Room {number}" for number in range(1, _ZONES + 1)],
    "plant.ideal": True,
    "plant.initial_temperature": 21,
    "controller.model.aperture": [0.5 + 0.3 * zone for zone in range(_ZONES)],
    "controller.model.mass.aperture": 3,
    "sensors.noise": 0.05,  # which leaves nothing to compress
}


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        cosim.compare(cosim.load("office_year", _BUILDING), ["pi", "thermostat", "pi:lead=0s"], out=name)
        yield from page_figures(Path(name, "pi"), "one controller")
        yield from page_figures(Path(name), "three controllers")


def page_figures(folder: Path, what: str) -> Iterator[Figure]:
    yield Figure(f"report of a year, {what}: MB", (folder / "report.html").stat().st_size / 1e6, "under 15")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        browser.start_tracing(page=page, categories=["blink.user_timing"])
        page.goto((folder / "report.html").as_uri(), timeout=300_000)
        page.wait_for_function("() => document.body.dataset.state === 'drawn'", polling=1000, timeout=300_000)
        events = json.loads(browser.stop_tracing())["traceEvents"]
    drawn = sorted(event["tts"] / 1e6 for event in events if event["name"] == "figure drawn")
    for part, seconds in (("the first figure", drawn[0]), (f"all {len(drawn)} figures", drawn[-1])):
        detail = "processor time of the page's main thread"
        yield Figure(f"report of a year, {what}: s to draw {part}", seconds, "under 3", detail)
