import math

import numpy as np
import pytest

import qharness
from support.plugins import coin_flips, collector, cut, scripted

MEASURED = "toeplitz:measure=20k"


def extracted(symbols, spec, chunk=7001):
    seen = []
    source = scripted(cut(symbols, chunk), finite=True, repeatable=True)
    run = qharness.run(source, extract=spec, suite=collector(seen), seed=1).runs[0]
    return run, seen


@pytest.mark.parametrize("chunk", [999, 20_000, 10**6])
def test_the_rate_is_the_suites_and_the_sample_is_not_reused(chunk):
    symbols = coin_flips(1, 70_000, p=0.7)
    assessed = qharness.assess(symbols[:20_000], suite="entropy").runs[0].suites[0].rows[-1].value
    run, seen = extracted(symbols, MEASURED, chunk)
    _, stated = extracted(symbols[20_000:], f"toeplitz:min_entropy={assessed}")
    assert np.array_equal(seen[0], stated[0])
    budget = run.extraction.details["toeplitz"]
    assert 0.2 < budget["min_entropy_per_symbol"] == assessed < -math.log2(0.7)
    assert budget["block_bits_out"] == math.floor(16_384 * assessed - 128)
    assert run.extraction.bits_per_symbol == len(seen[0]) / 50_000
    assert "not a certification" in " ".join(run.extraction.notes)


@pytest.mark.parametrize("pattern", [[0], [0, 1], [0, 0, 1, 0, 1]])
def test_a_source_with_no_entropy_is_refused(pattern):
    run, _ = extracted(np.resize(pattern, 70_000), MEASURED)
    assert ("no entropy" in run.error.message, run.error.exit_code) == (True, 2)


def test_a_source_that_the_sample_would_use_up_is_refused():
    run, _ = extracted(coin_flips(1, 20_000), MEASURED)
    assert "only 20,000. Lower measure=" in run.error.message


def test_a_poor_source_gets_a_longer_block():
    run = qharness.run("biased:p=0.99", extract=MEASURED, bits="20k", seed=1).runs[0]
    budget = run.extraction.details["toeplitz"]
    assert (run.verdict, budget["block_bits_in"] > 16_384) == ("pass", True)
    assert budget["block_bits_out"] >= 128
