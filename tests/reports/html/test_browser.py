"""Reports of real runs, opened in headless Chromium."""

import shutil

import pytest

import qharness
from qharness._commands.paper import run_paper
from qharness.reports.html import Html
from qharness.schema import Point, Sweep

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")

HOSTILE = '"></title></svg><img src=x onerror=alert(1)><script>alert(1)</script>' + "W" * 80
# Each report, and how many charts it has.
CHARTS = {"comparison": 22, "toeplitz": 6, "sweep": 1, "paper": 3, "troubled": 0, "hostile": 7}

# For each chart shown: its width, its visible marks, and the words that its frame cuts off.
MEASURE_CHARTS = """() => [...document.querySelectorAll("figure svg")]
.filter(svg => svg.checkVisibility()).map(svg => {
    const frame = svg.getBoundingClientRect();
    const boxes = kinds => [...svg.querySelectorAll(kinds)].map(e => e.getBoundingClientRect());
    const outside = box => box.left < frame.left - 1 || box.right > frame.right + 1
        || box.top < frame.top - 1 || box.bottom > frame.bottom + 1;
    return {
        width: frame.width,
        marks: boxes("path, image").filter(box => box.width && box.height).length,
        cut: boxes("text").filter(outside).length,
    };
})"""


@pytest.fixture(scope="module")
def reports(build, tmp_path_factory):
    hostile = build.named(HOSTILE)
    sequences = build.suite([build.row(HOSTILE, [0.5] * 10)], spec=HOSTILE)
    source = build.source(details={"backend": HOSTILE, "circuit": HOSTILE, "job_ids": [HOSTILE]})
    runs = [*hostile.runs, build.run(sequences, source=source)]
    points = [Point(step=1, tv_exact=0.5)]
    sweeps = [Sweep(generator=HOSTILE, label=HOSTILE, option=HOSTILE, points=points)]
    suites = ["nist:sequence_bits=20000", "independence", "entropy:samples=20000"]
    results = {
        "comparison": qharness.run(["pcg64", "sticky"], suite=suites, bits=200_000, seed=1),
        "toeplitz": qharness.run(
            "biased", extract="toeplitz:rate=0.5", suite="uniformity", bits=100_000, seed=1
        ),
        "sweep": qharness.sweep(["qudit", "riffle"], steps="0..3", shots=1000, seed=1),
        "paper": run_paper("native", 60, {"seed": 1}),
        "troubled": build.troubled(),
        "hostile": hostile.model_copy(update={"runs": runs, "sweeps": sweeps}),
    }
    folder = tmp_path_factory.mktemp("reports")
    for name, own in results.items():
        (folder / f"{name}.html").write_text(Html().render(own)["report.html"], encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, reports):
    """Opens a report. Any error, dialog or request for another file fails the test."""
    page, troubles, opened = browser.new_page(offline=True), [], []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", troubles.append)
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url in opened or troubles.append(request.url))

    def visit(name):
        opened.append((reports / f"{name}.html").as_uri())
        page.goto(opened[-1])
        return page

    yield visit
    page.close()
    assert troubles == []


@pytest.mark.parametrize("name", CHARTS)
def test_every_chart_is_drawn_and_nothing_scrolls_sideways(visit, name):
    page = visit(name)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    for width in 1400, 800, 375:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        charts = page.evaluate(MEASURE_CHARTS)
        assert len(charts) == CHARTS[name]
        for chart in charts:
            assert chart["width"] >= 250
            assert chart["marks"]
            assert name == "hostile" or not chart["cut"]


def test_the_bitmap_decodes(visit):
    decode = """async element => {
        const image = new Image();
        image.src = element.getAttribute("href");
        await image.decode();
        return [image.width, image.height];
    }"""
    assert visit("toeplitz").locator(".bitmap image").evaluate(decode) == [256, 256]


def test_the_folds_work(visit):
    page = visit("comparison")
    summary = page.locator("summary", has_text="All 148 rows").first
    template = page.get_by_role("rowheader", name="000000001", include_hidden=True).first
    for visible in False, True, False:
        assert template.is_visible() == visible
        summary.click()


def test_a_verdict_leads_to_its_suite(visit):
    page = visit("comparison")
    page.locator("#overview [data-label^=nist] .badge.fail").first.click()
    heading = page.locator("h3:target").inner_text()
    assert (
        heading == "nist:sequence_bits=20000 fail, incomplete: too short for 30 of 188 statistics"
    )


def test_a_verdict_opens_a_folded_run(visit):
    page = visit("hostile")
    assert not page.locator("#run-3-1").is_visible()
    page.locator("#overview a[href='#run-3-1']").click()
    assert page.locator("#run-3-1").is_visible()


def test_print_holds_the_tests_even_if_they_are_folded(visit):
    page = visit("toeplitz")
    page.get_by_text("Each test, and what it detects").click()
    shown = "document.querySelector('.tests').checkVisibility()"
    assert not page.evaluate(shown)
    page.emulate_media(media="print")
    assert page.evaluate(shown)


def test_a_hostile_name_stays_text(visit):
    page = visit("hostile")
    assert page.locator("img, script").count() == 0
    assert page.locator(".run summary").first.inner_text().startswith(f"{HOSTILE} →\xa0{HOSTILE}")
