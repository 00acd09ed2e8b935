import base64
import io
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import qharness
from qharness.reports.html import Html
from qharness.schema import Distribution, Point, Sweep, Trace

COIN = """
import qharness
from qharness import Law, Source

class Coin(qharness.Generator):
    'A noisy coin.'
    name = "coin"
    ideal: float

    def open(self, context):
        laws = {"law": Law.of([0.75, 0.25]), "ideal": Law.of([1 - self.ideal, self.ideal])}
        return Source.of_blocks(lambda _: [0, 0, 0, 1] * 999, alphabet=2, origin="prng", **laws)

@qharness.hookimpl
def qharness_plugins():
    return [Coin]
"""


class Page(HTMLParser):
    def __init__(self, results):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.html = Html().render(results)["report.html"]
        self.feed(self.html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags += [tag] * (tag != "wbr")
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    def values(self, *names):
        return [value for name, value in self.attributes if name in names]


@pytest.fixture(scope="module")
def results(build):
    rng = np.random.default_rng(1)
    rows = [build.row("template", rng.random(10).tolist(), variant=f"{i:09b}") for i in range(148)]
    suite = build.suite(rows, detects={"template": "Too many of one pattern."})
    extraction = build.extraction(rng.bytes(8192))
    return build.results(build.run(suite, source=build.source(), extraction=extraction))


@pytest.fixture(scope="module")
def page(results):
    return Page(results)


def test_the_page_tells_the_whole_result(page):
    for expected in [
        "Passes nist; the raw source is not uniform.",
        "The randomness comes from a simulator",
        "Nothing was found.",
        "classical PRNG",
        "0.95 exact",
        "exact",
        "Too many of one pattern.",
        "not proof",
        "qharness run --gen qudit --seed 4711",
    ]:
        assert expected in page.text
    assert page.tags.count("figure") == 5


def test_the_templates_are_folded_and_all_there(page):
    (fold,) = re.findall(r"<details>\s*<summary>All.*?</details>", page.html, re.DOTALL)
    assert re.findall(r">([01]{9})<", fold) == [f"{i:09b}" for i in range(148)]


def test_every_reference_is_to_the_page_itself(page):
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    targets = page.values("href", "src", "xlink:href") + re.findall(r"url\((.*?)\)", page.html)
    assert {t for t in targets if not t.startswith("data:")} <= {f"#{name}" for name in ids}
    assert "script" not in page.tags
    assert "@import" not in page.html


@pytest.mark.parametrize("name", ["<script>", '"><img src=x>', "=cmd()", "[red]", r"$\x$", "{{x}}"])
def test_names_stay_text(build, name):
    page, harmless = Page(build.named(name)), Page(build.named("the-name"))
    assert page.tags == harmless.tags
    assert page.text == harmless.text.replace("the-name", name)


def test_an_undecodable_file_name_can_be_written(build):
    assert rb"a\udcff\x00" in Page(build.named("a\udcff\0")).html.encode()


def test_errors_short_data_and_estimates(build):
    text = Page(build.troubled()).text
    for expected in ["Needs 387,840 bits", "0.873215", "measured", "Oops.", "Lost.", "stopped"]:
        assert expected in text


def test_the_widest_alphabet_and_no_extracted_bits(build):
    counts = Distribution(bin_width=2**56, observed=[3] * 256)
    source = build.source(alphabet=2**64, distribution=counts)
    page = Page(build.results(build.run(source=source, extraction=build.extraction(b""))))
    assert "alphabet of 2^64" in page.text
    assert page.tags.count("figure") == 1


@pytest.mark.parametrize(("size", "shape"), [(1, (2, 2)), (125, (16, 16)), (8192, (256, 256))])
def test_the_bitmap_holds_the_bits_in_order_without_padding(build, size, shape):
    data = np.random.default_rng(size).bytes(size)
    page = Page(build.results(build.run(source=build.source(), extraction=build.extraction(data))))
    (png,) = re.findall(r"image/png;base64,([^\"]*)", page.html)
    black = imread(io.BytesIO(base64.b64decode(png))) == 0
    assert black.shape == shape
    assert black.ravel().tolist() == [
        bit == "1" for bit in "".join(f"{byte:08b}" for byte in data)[: black.size]
    ]


def test_each_chart_is_also_a_file_with_no_users_text_in_its_name(build):
    name = "../<b>&\x07\uffff\udcff\u4e71"
    suite = build.suite([build.row(name, [0.5] * 10)], spec=name)
    results = build.results(build.run(suite, label=name, source=build.source()))
    sweep = Sweep(generator=name, label=name, option=name, points=[Point(step=1, tv_exact=0.5)])
    results = results.model_copy(update={"sweeps": [sweep]})
    (first, page), *charts = Html().render(results).items()
    assert first == "report.html"
    assert [path for path, _ in charts] == [
        "charts/sweeps-mixing.svg",
        "charts/run-1-source.svg",
        "charts/run-1-1-heat-map.svg",
        "charts/run-1-1-proportions.svg",
        "charts/run-1-1-histograms.svg",
    ]
    for _, svg in charts:
        assert svg in page
        assert ElementTree.fromstring(svg.encode()).tag == "{http://www.w3.org/2000/svg}svg"


def test_what_failed_comes_first(build):
    suites = [build.suite(spec="a", summary="Clean."), build.suite(spec="b", verdict="fail")]
    page = Page(build.results(build.run(*suites, source=build.source(), verdict="fail")))
    assert "Fails b; passes a" in page.text
    assert page.values("id")[1:4] == ["run-1", "run-1-2", "run-1-1"]


def test_throughput_is_in_one_unit_and_follows_the_evidence(build):
    suites = [build.suite(bits=10**7), build.suite(spec="instant", bits=8)]
    suites.append(build.suite(spec="symbols", symbols=10**6))
    traces = [Trace(run=0, suite=i, digest="", seconds=s) for i, s in enumerate([4, 0, 2])]
    run = build.run(*suites, source=build.source(alphabet=256))
    page = Page(build.results(run, traces=traces))
    assert "Mbit/s nist symbols qudit 2.5 in 4.00 s 4 in 2.00 s" in page.text
    assert page.values("id")[-2:] == ["throughput", "replay"]


def test_a_comparison_shows_each_command_and_seed(build):
    saved = [build.results(seed=seed, command=f"run {seed}").manifest for seed in (11, 22)]
    results = build.results(build.run(build.suite()), action="report")
    text = Page(results.model_copy(update={"compared": saved})).text
    assert re.findall(r"run (\d+) Seed (\d+)", text) == [("11", "11"), ("22", "22")]
    assert "4711" not in text


def test_the_circuit_and_its_jobs(build):
    details = {
        "backend": "ibm",
        "device": "ibm_torino",
        "circuit": "q: -H-<M>\nc: =====",
        "depth": 1234,
        "gate_counts": {"cz": 7},
        "physical_qubits": [12, 13],
        "job_ids": ["j1", "j2"],
    }
    page = Page(build.results(build.run(source=build.source(details=details))))
    for expected in ["Backendibm_torino", "depth1,234", "7 cz", "12, 13", "2 jobsj1, j2"]:
        assert expected in page.text
    assert "q: -H-&lt;M&gt;\nc: =====\n" in page.html


@pytest.mark.parametrize("odd", [None, 3, "text", [1], {"source": {"lags": []}}])
def test_a_plugin_may_record_anything_under_a_known_key(build, odd):
    details = dict.fromkeys(["autocorrelation", "toeplitz", "backend", "gate_counts"], odd)
    suite = build.suite(name="entropy", details=details, parameters={"bits_per_sample": odd})
    extraction = build.extraction(b"").model_copy(update={"details": details})
    run = build.run(suite, source=build.source(details=details), extraction=extraction)
    assert Page(build.results(run)).tags.count("figure") == 1


def test_the_ideal_is_kept_only_where_it_differs_from_the_exact_distribution(tmp_path):
    plugin = tmp_path / "coin.py"
    plugin.write_text(COIN)

    def bins(spec):
        results = qharness.run(spec, suite="uniformity", bits=1000, seed=1, plugins=[plugin])
        return results.runs[0].source.distribution.ideal, "noiseless" in Page(results).text

    assert bins("coin:ideal=0.125") == ([0.875, 0.125], True)
    assert bins("coin:ideal=0.25") == (None, False)


def test_no_page_loads_matplotlib():
    code = (
        "import sys, qharness; from qharness.reports.html import Html;"
        "[Html().render(qharness.load(folder)) for folder in sys.argv[1:]];"
        "print('matplotlib' in sys.modules)"
    )
    saved = list(Path(__file__).parents[2].glob("compatibility/format-1/*/"))
    assert {"paper", "sweep", "run"} <= {folder.name for folder in saved}
    assert subprocess.check_output([sys.executable, "-c", code, *saved], text=True) == "False\n"


def test_listing_the_reporters_loads_no_slow_library():
    code = (
        "import sys; from qharness.reports import html, latex, terminal;"
        "from qharness.reports.exports import sts_text;"
        "print({'jinja2', 'matplotlib', 'rich', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
