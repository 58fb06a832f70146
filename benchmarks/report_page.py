"""The size of the report of a year of ten zones, and the time that Chromium takes to draw all of it."""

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
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable")
        page.goto((folder / "report.html").as_uri(), wait_until="commit")
        for part, selector in (("first figure", ".plot .nsewdrag"), ("all figures", "[data-state=drawn]")):
            page.wait_for_selector(selector, state="attached", timeout=300_000)
            used = {each["name"]: each["value"] for each in session.send("Performance.getMetrics")["metrics"]}
            detail = f"processor time of the page's main thread; {used['ProcessTime']:.1f} s in all threads"
            yield Figure(f"report of a year, {what}: s to draw {part}", used["ThreadTime"], "under 3", detail)
