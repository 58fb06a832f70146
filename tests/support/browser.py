"""A report in headless Chromium, as a user's mouse meets it."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "these tests need chromium on the PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()


class Tab:
    """`faults` has each error of the page, and each request for anything outside its file."""

    def __init__(self, browser, folder, width=1280):
        # The reader's time zone, with its summer time, must not move the dates.
        self.page = page = browser.new_page(
            viewport={"width": width, "height": 900}, timezone_id="America/Chicago"
        )
        address, self.faults = (folder / "report.html").as_uri(), []
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on(
            "request",
            lambda each: each.url.startswith((address, "data:", "blob:")) or self.faults.append(each.url),
        )
        page.goto(address)
        self.settle()

    def settle(self):
        self.page.wait_for_selector("body[data-state=drawn], body[data-state=failed]", state="attached")
        assert self.faults == []

    def click(self, selector):
        self.page.locator(selector).first.click()
        self.settle()

    def _point(self, figure, share):
        area = self.page.locator(f"#{figure} .nsewdrag").first
        area.evaluate("area => area.scrollIntoView({block: 'center'})")
        box = area.bounding_box()
        return box["x"] + share * box["width"], box["y"] + box["height"] / 2

    def drag(self, figure, first, last):
        """Between two shares of the first panel's width."""
        self.page.mouse.move(*self._point(figure, first))
        self.page.mouse.down()
        self.page.mouse.move(*self._point(figure, last), steps=3)
        self.page.mouse.up()
        self.page.wait_for_selector("[data-move=all]:enabled")
        self.settle()

    def double_click(self, figure):
        self.page.mouse.dblclick(*self._point(figure, 0.5))
        self.page.wait_for_selector("[data-move=all]:disabled")
        self.settle()

    def hover(self, figure, share):
        """The lines of the label that appears."""
        texts = self.page.locator(f"#{figure} .hoverlayer text")
        self.page.mouse.move(0, 0)
        texts.first.wait_for(state="detached")
        self.page.mouse.move(*self._point(figure, share))
        texts.first.wait_for()
        return texts.all_text_contents()

    def ranges(self):
        """The distinct stretches of time that the figures show, to the minute."""
        found = self.page.locator(".plot").evaluate_all("plots => plots.map(plot => plot.layout.xaxis.range)")
        return {tuple(date[:16].replace("T", " ") for date in each) for each in found}

    def traces(self, figure):
        """The named ones."""
        script = "plot => plot.data.filter(t => t.name).map(t => [t.name, t.x, t.y, t.line?.color])"
        return self.page.locator(f"#{figure} .plot").evaluate(script)
