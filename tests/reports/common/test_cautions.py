"""The last line says what makes its verdict mean less than it seems to."""

from pathlib import Path

import numpy as np
import pytest

NOISE = np.random.default_rng(1).normal(128, 12, 20_000).round()
TIME = np.arange(20_000)
TONES = 2**15 + 9000 * np.sin(0.1234567 * TIME) + 7000 * np.sin(0.0314 * TIME) + 5000 * np.sin(TIME)


@pytest.mark.parametrize(
    ("samples", "bits", "suite", "words"),
    [
        (NOISE.astype("u1"), 8, "entropy:min_entropy=3", "this result rests on 20,000."),
        (NOISE.astype("u1"), 8, "nist", "use --suite entropy."),
        ((NOISE + 2000).astype("<u2"), 12, "entropy", "may be damaged or misread"),
        (TONES.round().astype(">u2"), 16, "entropy", "The estimate is too high: claim under 0."),
    ],
)
def test_the_verdict_carries_the_caution(cli, samples, bits, suite, words):
    Path("adc.bin").write_bytes(samples.tobytes())
    done = cli("assess", "adc.bin", "--symbol-bits", bits, "--suite", suite, "--no-report")
    assert words in " ".join(done.stdout.rpartition("Verdict:")[2].split())
