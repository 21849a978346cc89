import os
import shutil
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import solvers
from blocks.metrics.metric import Chart, Curve
from graph import load
from solvers.plots.report import write_run_report, write_study_report
from tests.support import run

HOSTILE = "</script><img src=x onerror=alert(1)><b>$x$ &amp; %{y}"
RANGES = "group => [...group.querySelectorAll('.plot')].map(plot => plot.layout.xaxis.range)"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on the PATH")
    flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def report(tmp_path):
    return tmp_path / "report.html"


@pytest.fixture
def open_page(browser, report):
    """Opens the report. The test fails on any error, dialog or request beyond the file itself."""
    page = browser.new_page(viewport={"width": 1200, "height": 1400}, timezone_id="Asia/Tokyo")
    faults = []
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda call: call.url != report.as_uri() and faults.append(call.url))

    def open_it():
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_it
    page.close()
    assert faults == []


def point_at(page, plot, share):
    """Move the mouse to a share of a plot's time axis."""
    area = plot.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + share * area["width"], area["y"] + 40, steps=2)


def test_a_run_shows_its_verdict_first_and_its_scopes_zoom_together(plant, report, open_page):
    write_run_report(plant, report, plant.charts()["ramp"])
    page = open_page()
    expect(page.locator("header + .broken")).to_contain_text(
        plant.measurements["ramp"].verdict.text
    )
    headings = ["Metrics", "Scopes", "Charts", "Diagram", "Parameters", "Data"]
    assert page.locator("h2").all_inner_texts() == headings
    expect(page.locator("header")).to_contain_text("from 2024-07-17 23:30:00 (UTC+02:00)")
    expect(page.locator(".columns")).to_contain_text(plant.diagram.data[0].notes[0])
    expect(page.locator(".drawing svg")).to_contain_text("smoother")
    whole, window = page.locator(".group").all()
    plot = whole.locator(".plot").first
    expect(plot.locator(".xaxislayer-above")).to_contain_text("23:5518 Jul00:05")

    point_at(page, plot, 0.25)
    page.mouse.down()
    point_at(page, plot, 0.5)
    page.mouse.up()
    expect(whole.locator(".shown")).not_to_have_text("0 s to 3600 s")
    np.testing.assert_allclose(whole.evaluate(RANGES), [[900, 1800]] * 3, atol=5)
    assert window.evaluate(RANGES) == [[3000, 3010]]

    point_at(page, plot, 0.5)
    instant = datetime.fromisoformat(whole.locator(".instant").inner_text())
    row = (instant - plant.start.replace(tzinfo=None)).seconds
    assert row == pytest.approx(1350, abs=5)
    values = [text.split() for text in whole.locator(".entry output").all_inner_texts()[:3]]
    assert [unit for _, unit in values] == ["W", "W", "Wh"]
    wanted = [plant["p_pv"][row], 1000 * plant["p_grid"][row], plant["energy"][row]]
    assert [float(number) for number, _ in values] == pytest.approx(wanted, rel=1e-5)

    page.wait_for_timeout(400)  # or the drag would count as a first click
    plot.locator(".nsewdrag").dblclick(force=True)
    expect(whole.locator(".shown")).to_have_text("0 s to 3600 s")
    whole.get_by_text("Zoom in").click()
    whole.get_by_label("Later").click()
    assert whole.evaluate(RANGES) == [[1800, 3600]] * 3


def test_a_year_makes_a_small_page_that_keeps_its_peaks(make_result, report, open_page):
    values = np.zeros(366 * 86400 + 1)
    values[[12_345_678, 30_000_001]] = 1234.5678, -77
    write_run_report(make_result({"p": values}, start=datetime(2024, 1, 1)), report, [])
    assert report.stat().st_size < 20e6
    plot = open_page().locator(".plot")
    times, shown = plot.evaluate("plot => [[...plot.data[0].x], [...plot.data[0].y]]")
    assert (max(shown), min(shown), times[np.argmax(shown)]) == (1234.5678, -77, 12_345_678)
    expect(plot).to_contain_text("Mar 2024")


def test_a_runs_names_stay_text(report, open_page):
    block = HOSTILE.replace("$", "")
    result = solvers.simulate(
        {
            "name": HOSTILE,
            "parameters": {HOSTILE: HOSTILE},
            "simulation": {"step": 1, "stop": 0},
            "blocks": {block: {"type": "Clock"}},
            "probes": {HOSTILE: block},
            "metrics": {HOSTILE: {"type": "Range", "probe": HOSTILE}},
        }
    )
    write_run_report(replace(result, stopped=HOSTILE), report, [])
    page = open_page()
    assert page.title() == HOSTILE
    for place in ("h1", ".broken", ".card h3", ".entry", ".ytitle", ".columns"):
        expect(page.locator(place)).to_contain_text(HOSTILE)
    assert page.locator("img").count() == 0


def test_a_study_shows_its_table_and_charts_with_names_as_text(report, open_page):
    x = np.arange(1.0, 101)
    curves = [Curve(HOSTILE, x, x), Curve("other", x, np.where(x > 50, np.nan, x), x)]
    chart = Chart(HOSTILE, "time", HOSTILE, HOSTILE, curves, {HOSTILE: 5}, {HOSTILE: 9})
    others = [replace(chart, kind=kind, log_y=True) for kind in ("line", "bars", "points")]
    write_study_report(
        report,
        title="Study",
        notes=[HOSTILE],
        header=["Case", HOSTILE],
        rows=[[HOSTILE, "1"], ["other", "2"]],
        charts=[chart, chart, *others, replace(chart, curves=[])],
        start=None,
        diagram=None,
        parameters={},
    )
    page = open_page()
    assert page.locator(".cases td").all_inner_texts() == [HOSTILE, "1", "other", "2"]
    assert page.locator("#charts .xtitle").all_text_contents() == [HOSTILE] * 3
    assert page.locator("img").count() == 0
    page.get_by_text("Zoom in").click()
    assert page.locator(".group").evaluate(RANGES) == [[25.75, 75.25]] * 2
    page.locator(".entry").first.click()
    assert page.locator(".plot").first.locator(".trace").count() == 1


def test_thousands_of_blocks_are_not_drawn(make_result, report):
    blocks = {f"b{n}": {"type": "Clock"} for n in range(2000)}
    diagram = load({"simulation": {"step": 1, "stop": 1}, "blocks": blocks})
    write_run_report(make_result({"p": [1, 2]}, diagram=diagram), report, [])
    assert "Too large to draw here" in report.read_text(encoding="utf-8")


def test_a_wide_vector_has_a_short_legend_and_names_the_curve_under_the_mouse(report, open_page):
    blocks = {"k": "type: Constant, count: 41, value: $index"}
    write_run_report(run(blocks), report, [])
    page = open_page()
    expect(page.locator("figcaption span")).to_have_text([f"y[{n}]" for n in (1, 11, 21, 31, 41)])
    area = page.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + area["width"] / 2, area["y"] + area["height"] / 2, steps=2)
    expect(page.locator(".hovertext")).to_have_text("y[21]: 21")
