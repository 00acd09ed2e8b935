"""The suite stream, through the whole harness. `stream_calibration.py` tests its tails."""

from framework import Case, whole_runs

CASES = [Case("stream", "Philox, to 1 MiB", whole_runs("philox", "stream", 2**23), 200)]
