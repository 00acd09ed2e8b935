import base64
import io
import re
import subprocess
import sys
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from qharness._results import Distribution
from qharness.reports import charts
from qharness.reports.html import Html


class Page(HTMLParser):
    def __init__(self, results):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.html = Html().render(results)["report.html"]
        self.feed(self.html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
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
        "nist: pass. Nothing was found.",
        "classical PRNG",
        "0.95 exact",
        "exact law",
        "Too many of one pattern.",
        "not proof",
        "qharness run --gen qudit --seed 4711",
    ]:
        assert expected in page.text
    assert page.tags.count("figure") == 3


def test_the_templates_are_folded_and_all_there(page):
    (fold,) = re.findall(r"<details>.*?</details>", page.html, re.DOTALL)
    assert re.findall(r">([01]{9})<", fold) == [f"{i:09b}" for i in range(148)]


def test_every_reference_is_to_the_page_itself(page):
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    targets = page.values("href", "src", "xlink:href") + re.findall(r"url\((.*?)\)", page.html)
    assert {t for t in targets if not t.startswith("data:")} <= {f"#{name}" for name in ids}
    assert "script" not in page.tags
    assert "@import" not in page.html


def test_the_same_results_give_the_same_page_whatever_the_users_style(results, page):
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "red"}):
        assert Page(results).html == page.html
        assert matplotlib.rcParams["axes.facecolor"] == "red"


@pytest.mark.parametrize("name", ["<script>", '"><img src=x>', "=cmd()", "[red]", r"$\x$", "{{1}}"])
def test_names_stay_text(build, name):
    page, harmless = Page(build.named(name)), Page(build.named("NAME"))
    assert page.tags == harmless.tags
    assert page.text == harmless.text.replace("NAME", name)


def test_an_undecodable_file_name_can_be_written(build):
    assert rb"a\udcff\x00" in Page(build.named("a\udcff\0")).html.encode()


def test_errors_short_data_and_estimates(build):
    text = Page(build.troubled()).text
    for expected in ["Needs 387,840 bits", "0.873215", "not judged", "Oops.", "Lost.", "stopped"]:
        assert expected in text


def test_the_widest_alphabet_and_no_extracted_bits(build):
    counts = Distribution(bin_width=2**56, observed=[3] * 256)
    source = build.source(alphabet=2**64, distribution=counts)
    page = Page(build.results(build.run(source=source, extraction=build.extraction(b""))))
    assert "alphabet of 2^64" in page.text
    assert page.tags.count("figure") == 1


@pytest.mark.parametrize(("size", "shape"), [(1, (4, 2)), (125, (62, 16)), (8192, (256, 256))])
def test_the_bitmap_holds_the_bits_in_order_without_padding(size, shape):
    data = np.random.default_rng(size).bytes(size)
    url = charts.bitmap(base64.b64encode(data).decode()).url
    black = imread(io.BytesIO(base64.b64decode(url.partition(",")[2])))[..., 0] == 0
    assert black.shape == shape
    assert black.ravel().tolist() == [
        bit == "1" for bit in "".join(f"{byte:08b}" for byte in data)[: black.size]
    ]


def test_listing_the_reporters_loads_no_slow_library():
    code = (
        "import sys; from qharness.reports import html, sts_text, summary;"
        "print({'jinja2', 'matplotlib', 'rich', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
