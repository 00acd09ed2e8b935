import io
import itertools
import json

import numpy as np
import pytest

import qharness
from qharness import PValues, UsageError
from support.plugins import coin_flips, collector, cut, probe, scripted
from support.streams import stream

QUICK = "nist:sequence_bits=20k,tests=frequency+runs+cumulative_sums"


def digests(results):
    return [trace.digest for trace in results.manifest.traces]


def test_one_seed_gives_one_result_whatever_the_jobs_and_company():
    alone = qharness.run("qudit", suite=QUICK, bits="300k", seed=5, jobs=1)
    among = qharness.run(["pcg64", "qudit"], suite=QUICK, bits="300k", seed=5, jobs=3)
    other = qharness.run("qudit", suite=QUICK, bits="300k", seed=6)
    assert alone.runs[0] == among.runs[1]
    assert digests(alone)[0] == digests(among)[1] != digests(other)[0]


def test_a_drawn_seed_is_recorded():
    first = qharness.run("pcg64", suite=QUICK)
    assert qharness.run("pcg64", suite=QUICK, seed=first.manifest.seed).runs == first.runs


@pytest.mark.parametrize("extract", ["raw", "von-neumann", "von-neumann+von-neumann"])
def test_chunk_size_changes_nothing(extract):
    symbols = np.random.default_rng(1).integers(0, 5, 600_000)
    runs = [
        qharness.run(scripted(cut(symbols, size), 5), extract=extract, suite=QUICK, bits="40k").runs
        for size in (997, 65_536, 10**6)
    ]
    assert runs[0] == runs[1] == runs[2]
    assert runs[0][0].bits == 40_000


@pytest.mark.parametrize("alphabet", [2, 2**16])
def test_a_source_that_flows_once_is_shown_whole_to_every_suite(alphabet):
    rng, made, seen = np.random.default_rng(2), [], []

    def chunks():
        while True:
            made.append(rng.integers(0, alphabet, 50_001))
            yield made[-1]

    suites = [collector(seen, bits=size) for size in (100, 2 * 10**6, 3 * 10**6)]
    qharness.run(scripted(chunks, alphabet), suite=suites, extract=["raw", "raw"])
    everything = np.concatenate(made)
    expected = everything if alphabet == 2 else np.unpackbits(everything.astype(">u2").view("u1"))
    assert [len(bits) for bits in seen] == [100, 2 * 10**6, 3 * 10**6] * 2
    assert all(np.array_equal(bits, expected[: len(bits)]) for bits in seen)


def test_symbols_are_offered_beside_bits():
    symbols, seen = np.arange(1000) % 4, []

    def look(data):
        seen.extend([len(data.read_bits(999)), data.read_symbols(999).tolist()])
        return [PValues("seen", [0.5])]

    qharness.run(scripted(cut(symbols, 7), 4), suite=probe(look, symbols=1), bits=100)
    assert seen == [100, symbols[:50].tolist()]


def test_a_source_that_raises_is_an_error_and_spares_the_others():
    def chunks():
        yield coin_flips(1, 10)
        raise OSError("unplugged")

    results = qharness.run([scripted(chunks), "pcg64"], suite=QUICK, seed=1)
    assert [run.verdict for run in results.runs] == ["error", "pass"]
    assert "generator scripted broke: OSError: unplugged" in results.runs[0].error.message
    assert results.exit_code == 3


def test_an_error_swallowed_by_a_suite_still_gives_no_verdict():
    def chunks():
        yield coin_flips(1, 100_000)
        raise OSError("unplugged")

    def swallow(data):
        with pytest.raises(qharness.PluginError):
            data.read_symbols(10**6)
        return [PValues("fine", [0.5])]

    generator = scripted(chunks, finite=False)
    results = qharness.run(generator, suite=probe(swallow, symbols=10**6))
    assert (results.verdict, results.exit_code) == ("error", 3)


@pytest.mark.parametrize(
    ("chunk", "message"),
    [([0, 2], "symbol 2 is outside"), ([-1], "symbol -1"), ([0.5], "integers"), ([], "empty")],
)
def test_bad_chunks_are_blamed_on_the_generator(chunk, message):
    results = qharness.run(scripted(lambda: itertools.repeat(chunk)), suite=QUICK)
    assert message in results.runs[0].error.message
    assert results.exit_code == 3


def test_an_impossible_p_value_exits_3_and_is_saved_as_strict_json(tmp_path):
    suite = probe(lambda data: [PValues("bad", [float("nan")], details={"x": np.inf})])
    results = qharness.run("pcg64", suite=suite, out=tmp_path, report=False)
    assert (results.verdict, results.exit_code) == ("error", 3)
    json.loads((tmp_path / "results.json").read_text(), parse_constant=pytest.fail)


def test_a_source_that_never_varies_is_named():
    results = qharness.run("qudit:layers=0")
    assert "source is constant" in results.runs[0].suites[0].summary
    assert (results.runs[0].source.tv_exact, results.exit_code) == (pytest.approx(0.99), 2)
    assert qharness.run("qudit:layers=0", extract="raw", bits="1M").verdict == "fail"


def test_a_source_that_stops_varying_does_not_hang():
    def chunks():
        yield coin_flips(1, 1000)
        yield from itertools.repeat(np.zeros(2**22, np.uint8))

    results = qharness.run(scripted(chunks, repeatable=True), extract="von-neumann", suite=QUICK)
    assert "stopped varying" in results.runs[0].suites[0].summary


def test_a_hopeless_yield_is_refused_with_the_amount_that_would_do():
    summary = qharness.run("biased:p=0.00001", extract="von-neumann").runs[0].suites[0].summary
    assert "Ask for at most --bits" in summary


def test_order_sensitive_suites_refuse_unordered_symbols():
    generator = scripted(cut(np.sort(coin_flips(1, 50_000)), 999), ordered=False, finite=True)
    results = qharness.run(generator, suite=QUICK)
    assert (results.verdict, results.exit_code) == ("not_applicable", 2)
    assert "order" in results.runs[0].suites[0].summary


def test_every_result_shows_the_raw_source():
    run = qharness.run("biased:p=0.7", extract="von-neumann", suite=QUICK, seed=1).runs[0]
    assert run.verdict == "pass"
    assert run.suites[0].summary.endswith("the raw source is far from uniform, at TV 0.2.")
    fair = qharness.run("pcg64", extract="von-neumann", suite=QUICK, seed=1).runs[0]
    assert "far from uniform" not in fair.suites[0].summary
    assert run.source.tv_exact == pytest.approx(0.2)
    assert run.source.tv_observed == pytest.approx(0.2, abs=0.003)
    assert run.source.min_entropy_observed == pytest.approx(-np.log2(0.7), abs=0.01)
    assert run.extraction.bits_per_symbol == pytest.approx(0.21, abs=0.003)


def test_bits_left_over_and_bits_missing_are_counted():
    suite = qharness.assess(stream("shake:a", 50_003), suite=QUICK, bits="1M").runs[0].suites[0]
    assert (suite.bits, suite.leftover_bits) == (40_000, 10_003)
    assert "ended after 50,003 of 1,000,000 bits" in " ".join(suite.notes)


def test_the_same_bits_in_any_form_give_the_same_result(tmp_path):
    values = [1] * 200 + [0, 1] * 9900
    packed = np.packbits(values).tobytes()
    (tmp_path / "bits.bin").write_bytes(packed)
    (tmp_path / "bits.txt").write_bytes("\r\n".join(map(str, values)).encode())
    frozen = np.array(values)
    frozen.flags.writeable = False
    forms = [values, frozen, packed, qharness.Bits(packed), *tmp_path.iterdir()]
    forms += [np.array(values, dtype) for dtype in (np.int8, np.uint8, bool, float)]
    suites = [qharness.assess(form, suite=QUICK).runs[0].suites for form in forms]
    assert all(each == suites[0] for each in suites)


def test_integers_need_a_width():
    with pytest.raises(UsageError, match="symbol_bits"):
        qharness.assess([1, 2, 255])
    with pytest.raises(UsageError, match="255 is outside 0 to 127"):
        qharness.assess([1, 2, 255], symbol_bits=7)
    assert qharness.assess([1, 2, 255], symbol_bits=8, suite=QUICK).runs[0].bits == 24


@pytest.mark.parametrize("nothing", [b"", []])
def test_empty_data_is_bad_input(nothing):
    results = qharness.assess(nothing)
    assert (results.verdict, results.exit_code) == ("error", 2)
    assert "empty" in results.runs[0].error.message


def test_results_display_in_a_notebook():
    results = qharness.run("pcg64", suite=QUICK, seed=1)
    assert "pcg64" in str(results)
    assert results._repr_html_().startswith("<iframe sandbox")


def test_assess_takes_counts_and_open_files():
    counts = qharness.assess({"00": 70, "01": 10, "10": 10, "11": np.int64(10)}, suite="uniformity")
    source = counts.runs[0].source
    assert (source.ordered, source.tv_observed) == (False, pytest.approx(0.45))
    assert qharness.assess(io.StringIO("0110" * 50), suite=QUICK).runs[0].bits == 200
