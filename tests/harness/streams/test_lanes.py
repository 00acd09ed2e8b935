"""A wide source through extractors, the survey and the screen."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qharness
from qharness import Bits, UsageError
from qharness._engine.plan import make_chain
from qharness._streams.opened_source import OpenedSource
from support.circuits import REGISTRY
from support.devices import biased_shots, fair_shots, sticky_bits, wide_source

OPPOSITE = np.tile([0.3, 0.7], 10)
QUICK = "nist:tests=frequency+runs+serial"


class Pairs(qharness.Extractor):
    """Von Neumann's rule on neighbours, as a plugin that has never heard of lanes writes it."""

    name = "pairs"

    def extract(self, chunks, alphabet, context):
        symbols = np.concatenate(list(chunks))
        if symbols.min() == symbols.max():
            raise UsageError("it is constant.")
        pairs = symbols[: symbols.size // 2 * 2].reshape(-1, 2)
        yield Bits.pack(pairs[pairs[:, 0] != pairs[:, 1], 0])


def extracted(shots, extract, **fields):
    opened = OpenedSource(wide_source(shots, **fields), 1)
    return Bits.join(opened.bits(make_chain(REGISTRY, extract))).unpack().tolist()


def run_of(shots, extract, suite=QUICK):
    return qharness.run(wide_source(shots), extract=extract, suite=suite, seed=1).runs[0]


@given(st.integers(2, 5), st.integers(2, 200), st.integers(1, 50), st.sampled_from([2, 5]))
def test_von_neumann_pairs_each_lane_across_shots(lanes, count, piece, alphabet):
    shots = np.random.default_rng(count).integers(alphabet, size=(count, lanes))
    by_lane = [
        [int(a > b) for a, b in zip(lane[::2], lane[1::2], strict=False) if a != b]
        for lane in shots.T
    ]
    in_turns = [bits[turn] for turn in range(count) for bits in by_lane if turn < len(bits)]
    assert extracted(shots, "von-neumann", alphabet=alphabet, piece=piece) == in_turns


def test_raw_bits_come_shot_after_shot():
    shots = fair_shots(50, 70)
    assert extracted(shots, "raw") == shots.ravel().tolist()


@pytest.mark.parametrize("extract", ["von-neumann", "peres", "raw+peres", "xor+peres", Pairs()])
def test_lanes_with_opposite_biases_extract_to_bits_that_pass(extract):
    run = run_of(biased_shots(70_000, [*OPPOSITE, 0, 0.02]), extract)
    assert run.verdict == "pass"
    assert run.suites[0].bits > 200_000


def test_the_same_bits_as_one_lane_would_fail():
    flat = biased_shots(20_000, OPPOSITE).reshape(-1, 1)
    assert run_of(flat, "von-neumann").verdict == "fail"


def test_an_extractor_may_refuse_some_lanes_but_not_all():
    run = run_of(biased_shots(1000, [0.5, 0]), Pairs())
    assert "Lane 1 was left out" in run.extraction.notes[1]
    assert "constant" in run_of(biased_shots(1000, [1, 0]), Pairs()).error.message


def test_the_source_is_shown_lane_by_lane():
    source = run_of(biased_shots(20_000, OPPOSITE), "peres").source
    assert (source.lanes, source.tv_observed) == (20, pytest.approx(0.2, abs=0.005))
    assert source.min_entropy_observed == pytest.approx(-np.log2(0.7), abs=0.01)


@pytest.mark.parametrize("extract", ["peres", "von-neumann", "toeplitz:rate=0.6", "sha256"])
def test_the_screen_passes_healthy_lanes_however_unlike(extract):
    ones = np.full(156, 0.49)
    ones[10:35], ones[90], ones[91], ones[120:124] = 0, 1, 0.999, 0.05
    shots = biased_shots(12_000, ones)
    shots[:, 5] = sticky_bits(12_000, 0.99, np.random.default_rng(2))
    run = run_of(shots, extract)
    assert {row.verdict for row in run.screen.rows} == {"pass"}


def test_dead_lanes_side_by_side_are_no_stuck_stretch_but_a_dead_device_is():
    assert run_of(biased_shots(10_000, [0] * 150 + [0.5] * 6), "peres").screen.verdict == "pass"
    assert "Stuck at 0" in run_of(biased_shots(10_000, [0] * 20), "sha256").screen.summary


def test_a_lane_that_mirrors_another_fails_unless_its_entropy_was_measured():
    shots = fair_shots(9000, 30)
    shots[:, 22] = 1 - shots[:, 4]
    assert "Lane 22 follows lane 4" in run_of(shots, "peres").screen.summary
    assert run_of(shots, "peres").verdict == "fail"
    assert run_of(shots, "toeplitz:measure=240k").verdict == "pass"


def test_the_screen_finds_one_lane_that_dies():
    shots = fair_shots(10_000, 100)
    shots[5999, 17], shots[6000:, 17] = 1, 0
    run = run_of(shots, "peres")
    assert run.verdict == "fail"
    assert "Lane 17 is stuck in shots 6,000 to 9,999" in run.screen.summary


@pytest.mark.parametrize("start", [0, 8000])
def test_lanes_that_hold_less_than_is_credited_void_the_bound(start):
    shots = fair_shots(10_000, 40)
    shots[start:, :30] = biased_shots(10_000 - start, [0.9] * 30)
    run = run_of(shots, "toeplitz:rate=0.9")
    assert run.extraction.bound_void
    assert "leave about 0.3" in run.screen.summary


def test_toeplitz_credits_whole_shots_at_the_entropy_left_by_dependence():
    shots = fair_shots(9000, 7)
    credits = [
        run_of(each, "toeplitz:measure=56000").extraction.details["toeplitz"]
        for each in (shots, shots[:, [0] * 7])
    ]
    assert credits[0]["block_symbols"] % 7 == 0
    assert credits[0]["min_entropy_per_symbol"] > 0.5
    assert credits[1]["min_entropy_per_symbol"] < 1 / 7
