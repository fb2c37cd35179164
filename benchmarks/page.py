"""The page of `report`: `python -m benchmarks.page [FOLDER]`. The folder is as in `published.py`."""

import shutil
import sys
from statistics import median

from benchmarks.measure import FOLDER, file_of, ours
from benchmarks.published import models_in
from benchmarks.tables import ratio, row, table, verdict

_PAGE = FOLDER / "page.html"
_EQUATIONS = 10_000
_PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))"
# Into a variable, a pair, its input, an equation, and back to the overview.
_CLICKS = (".steps a >> nth=-1", ".chips a, .bar >> nth=0", "h1 a >> nth=0", ".caption a.e >> nth=0", "#home")


def _writing(folder):
    ratios, sizes = {}, {}
    for path in models_in(folder):
        ratios[path.name] = ours("report", path, "-o", _PAGE).seconds / ours("effects", path).seconds
        sizes[path.name] = _PAGE.stat().st_size / 1e6
    table(f"`report` on {len(ratios)} models", "measure", "median", "largest", "model", "target", "verdict")
    for title, found, most in (("CPU, beside `effects`", ratios, 3), ("size in MB", sizes, 2)):
        worst = max(found, key=found.get)
        figures = ratio(median(found.values())), ratio(found[worst])
        row(title, *figures, worst, f"at most {most}", verdict(found[worst] <= most))


def _browsing(browser, shape):
    """In CPU seconds of the page's thread, from the action until the view is painted."""
    ours("report", file_of(shape, _EQUATIONS), "-o", _PAGE)
    tab = browser.new_page(viewport={"width": 1400, "height": 900})
    session = tab.context.new_cdp_session(tab)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def spent():
        tab.evaluate(_PAINTED)
        return next(
            m["value"]
            for m in session.send("Performance.getMetrics")["metrics"]
            if m["name"] == "TaskDuration"
        )

    tab.goto(_PAGE.as_uri())
    opening, clicks = spent(), []
    for query in _CLICKS:
        link = tab.locator(query).element_handle()
        before = spent()
        link.evaluate("(link) => link.click()")
        clicks.append(spent() - before)
    size = f"{_PAGE.stat().st_size / 1e6:.1f} MB"
    row(shape, size, f"{opening:.2f} s", f"{max(clicks):.2f} s", verdict(opening <= 2, max(clicks) <= 0.2))


def page(folder=None):
    _writing(folder)
    if not (program := shutil.which("chromium")):
        print("\nChromium is not installed, so the page is not opened.")
        return
    from playwright.sync_api import sync_playwright

    header = "shape", "size", "opening (at most 2 s)", "slowest click (at most 0.2 s)", "verdict"
    table(f"The page of {_EQUATIONS:,} equations", *header)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
        for shape in ("dag", "sectors"):
            _browsing(browser, shape)


if __name__ == "__main__":
    page(*sys.argv[1:2])
