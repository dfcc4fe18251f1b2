"""Reports as Chromium lays them out, with the real fonts."""

import base64
import re
from pathlib import Path

import pytest

from rbd_cli.analysis.report import gather_report
from rbd_cli.loading.load import load
from rbd_cli.render.report.page import to_html

ROOT = Path(__file__).parents[3]
FILES = [ROOT / "systems/propulsion_system.yaml", ROOT / "tests/render/every_kind.yaml"]
A4_TEXT_WIDTH = 680

COLLISIONS = """(() => {
  const found = [];
  const overlap = (a, b) => Math.min(a.right - b.left, b.right - a.left,
                                     a.bottom - b.top, b.bottom - a.top);
  const holds = (a, b) => Math.min(b.left - a.left, a.right - b.right,
                                   b.top - a.top, a.bottom - b.bottom) > -0.5;
  let boxes = 0;
  for (const svg of document.querySelectorAll('.diagram svg')) {
    const areas = selector => [...svg.querySelectorAll(selector)].map(
      e => Object.assign(e.getBoundingClientRect(), {name: e.textContent}));
    const parts = areas('rect.part'), texts = areas('text');
    boxes += parts.length;
    for (const list of [parts, texts])
      list.forEach((a, i) => list.slice(i + 1).forEach(
        b => overlap(a, b) > 0.5 && found.push([a.name, b.name])));
    for (const text of texts) {
      if (!holds(svg.getBoundingClientRect(), text)) found.push([text.name, 'the edge']);
      if (text.name.startsWith('=')) continue;  // A mark sits on a corner.
      for (const part of parts)
        if (overlap(text, part) > 0.5 && !holds(part, text)) found.push([text.name, part.name]);
    }
  }
  return {found, boxes};
})()"""
PAGE_OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module", params=FILES, ids=lambda path: path.stem)
def page(request, browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(to_html(gather_report(load(request.param)), 3), encoding="utf-8")
    browser.resize(1280)
    browser.open(path)
    return path


def test_the_page_loads_without_errors_or_outside_requests(browser, page):
    assert browser.evaluate("document.scripts.length + document.images.length") == 0
    requested = {event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")}
    assert requested - {"data:,"} == {page.as_uri()}
    for trouble in ("Log.entryAdded", "Runtime.exceptionThrown", "Network.loadingFailed"):
        assert browser.seen(trouble) == []


@pytest.mark.parametrize("font", ["", "DejaVu Sans"])
def test_no_two_blocks_or_labels_overlap(browser, page, font):
    browser.resize(1280)
    browser.evaluate(
        f"document.querySelectorAll('.diagram svg').forEach(e => e.style.fontFamily = '{font}')"
    )
    result = browser.evaluate(COLLISIONS)
    assert result["boxes"] > 40
    assert result["found"] == []


def test_the_page_fits_a_phone(browser, page):
    browser.resize(360)
    assert browser.evaluate(PAGE_OVERFLOW) == 0


def test_the_page_prints_on_a4(browser, page):
    browser.resize(A4_TEXT_WIDTH)
    browser.call("Emulation.setEmulatedMedia", media="print")
    overflow = browser.evaluate(PAGE_OVERFLOW)
    browser.call("Emulation.setEmulatedMedia", media="")
    assert overflow == 0
    printed = browser.call("Page.printToPDF", preferCSSPageSize=True, pageRanges="1")
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", base64.b64decode(printed["data"]))
    assert [float(points) for points in size.groups()] == pytest.approx([595.3, 841.9], abs=1)
