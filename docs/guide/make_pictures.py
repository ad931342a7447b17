"""Takes the guide's pictures by following its pages, in each language.

From the checkout, with the test extra and Chromium: ``python -m docs.guide.make_pictures [PAGE ...]``.
"""

import io
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Browser, Page, expect

import ems
from ems.messages.catalog import catalog
from tests.command import ems_here
from tests.peers.browser import chromium, tab
from tests.peers.forking import EMS
from tests.peers.processes import free_port, running
from tests.test_guide import GUIDE, devices, follow, text_of

LANGUAGES = ("en", "zh-TW")
WIDTH = 1200
COLOURS = 64
FIRST_RECORDS_MS = 130_000


def save(png: bytes, name: str, language: str) -> None:
    picture = Image.open(io.BytesIO(png)).convert("RGB").quantize(COLOURS, Image.Quantize.FASTOCTREE)
    picture.save(GUIDE / "pictures" / f"{name}.{language}.png", optimize=True)


def part(page: Page, selector: str, most_px: int) -> bytes:
    """The top of an element."""
    page.evaluate("scrollTo(0, 0)")
    box = page.locator(selector).first.bounding_box()
    assert box
    box["height"] = min(box["height"], most_px)
    return page.screenshot(full_page=True, clip=box)


def tabs(browser: Browser, url: str, width: int = WIDTH) -> Iterator[tuple[Page, str]]:
    for language in LANGUAGES:
        size = {"width": width, "height": 800}
        with tab(browser, url, locale=language, timezone_id="Asia/Taipei", viewport=size) as page:
            yield page, language


@contextmanager
def service(*stations: str) -> Iterator[str]:
    port = free_port()
    with running([*EMS, "run", *stations, "--port", port], Path("ems.log"), port):
        yield f"http://127.0.0.1:{port}/"


def savings(browser: Browser) -> None:
    with service() as url:
        for page, language in tabs(browser, url):
            words = catalog(language)
            for period, file in (("baseline", "before.csv"), ("reporting", "after.csv")):
                label = words["logs.files"].replace("{period:period}", words[f"period.{period}"])
                page.get_by_label(label).set_input_files(file)
            typed = {"height.gauge_elevation_m": "1.5", "terms.guarantee": "12", "terms.price": "3.5"}
            for key, value in (typed | {"terms.currency": "TWD"}).items():
                page.get_by_label(words[key], exact=True).first.fill(value)
            expect(page.locator(".read")).to_have_count(2)
            page.get_by_role("button", name=words["compare.submit"], exact=True).click()
            expect(page.locator(".summary .headline")).to_contain_text("15.32 %")
            save(part(page, ".source", 1000), "upload", language)
            save(part(page, ".outcome", 1100), "result", language)


def live_station(browser: Browser) -> None:
    with devices() as addresses:
        line = re.findall("^ems (init .*)", text_of("live-station", "en"), re.M)[0]
        ems_here(*(addresses.get(word, word) for word in shlex.split(line)))
        with service("north.yaml") as url:
            for page, language in tabs(browser, url, 1500):
                page.get_by_role("button", name=catalog(language)["zoom.10min"], exact=True).click()
                page.wait_for_timeout(FIRST_RECORDS_MS if language == LANGUAGES[0] else 5000)
                save(page.screenshot(full_page=True), "overview", language)


def pack(browser: Browser) -> None:
    fingerprint = re.findall("[0-9a-f]{64}", follow("pack", "en"))[0]
    for page, language in tabs(browser, Path("verify.html").absolute().as_uri(), 900):
        page.fill("#pack [name=station]", fingerprint)
        page.set_input_files("[name=pack]", "pack.zip")
        page.locator("[data-outcome=recomputed]").wait_for()
        save(part(page, "body", 1000), "verify", language)


def notebook(_: Browser) -> None:
    result = ems.compare(
        "before.csv", "after.csv", "station.yaml", method="auto", guaranteed_pct=12, price_per_kwh=3.5
    )
    result.plot().savefig(png := io.BytesIO(), format="png", dpi=90)
    save(png.getvalue(), "notebook", "en")


if __name__ == "__main__":
    pages = {take.__name__: take for take in (savings, pack, notebook, live_station)}
    with chromium() as browser:
        for name in sys.argv[1:] or pages:
            with TemporaryDirectory() as folder, chdir(folder):
                ems_here("samples")
                pages[name](browser)
