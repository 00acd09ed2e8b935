"""False alarms of every suite on data with no defect, and checks of the constants behind them.

Run it as `python benchmarks/calibration`. Each module of `suites/` has a list of CASES, of CHECKS,
or both (see `framework.py`). It exits with 1 if a rate is clearly over its bound, or a constant is
on the unsafe side.
"""

import argparse
import time
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path

import numpy as np
from framework import Case, Check
from scipy import stats

FAIL_BOUND, SUSPECT_BOUND = 0.001, 0.01
MODULES = sorted(path.stem for path in Path(__file__).with_name("suites").glob("*.py"))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*names: str) -> None:
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def seeded(seed: int, name: str) -> np.random.Generator:
    """Each case has its own stream, whichever others are run."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def rate(count: int, runs: int, bound: float) -> tuple[str, bool]:
    """The count with its 95% Clopper-Pearson interval, and whether it is clearly over the bound."""
    low, high = stats.binomtest(count, runs).proportion_ci()
    # Strict, since many cases are looked at.
    over = stats.binom.sf(count - 1, runs, bound) < 0.001
    return f"{count:,} ({100 * low:.2g} to {100 * high:.2g}%)", over


def print_rates(suite: str, data: str, verdicts: Counter[str], own_rule: bool, cost: str) -> bool:
    runs = verdicts["pass"] + verdicts["suspect"] + verdicts["fail"]
    if runs < verdicts.total():
        print_row(suite, data, runs, "", "", f"NOT ALL JUDGED: {dict(verdicts)}", cost)
        return False
    fails, fails_over = rate(verdicts["fail"], runs, FAIL_BOUND)
    alarms, alarms_over = rate(runs - verdicts["pass"], runs, SUSPECT_BOUND)
    over = fails_over or alarms_over
    remark = "the standard's own rule" if own_rule else "OVER THE BOUND" if over else ""
    print_row(suite, data, f"{runs:,}", fails, alarms, remark, cost)
    return own_rule or not over


def run_cases(cases: Iterable[Case], scale: float, seed: int) -> Iterator[bool]:
    print_heading("suite", "data", "runs", "fail", "suspect or worse", "", "CPU s")
    totals: dict[str, list[Counter[str]]] = {}
    for case in cases:
        started = time.process_time()
        stream = case.verdicts(seeded(seed, case.suite + case.data))
        verdicts = Counter(islice(stream, max(1, round(case.runs * scale))))
        cost = f"{time.process_time() - started:.0f}"
        yield print_rates(case.suite, case.data, verdicts, case.own_rule, cost)
        if not case.own_rule:
            totals.setdefault(case.suite, []).append(verdicts)
    for suite, parts in totals.items():
        if len(parts) > 1:
            yield print_rates(suite, f"all {len(parts)} cases", sum(parts, Counter()), False, "")


def run_checks(checks: Iterable[Check], scale: float, seed: int) -> Iterator[bool]:
    print_heading("constant", "in use", "measured", "", "evidence")
    for check in checks:
        for found in check(seeded(seed, check.__name__), scale):
            figures = f"{found.in_use:.4g}", f"{found.measured:.4g}"
            print_row(found.name, *figures, "" if found.safe else "UNSAFE", found.evidence)
            yield found.safe


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=MODULES, action="append", help="default: all")
    parser.add_argument("--case", default="", help="only the cases and checks named with this")
    parser.add_argument("--part", choices=["rates", "constants"], help="default: both")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of runs")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    modules = [import_module(f"suites.{name}") for name in given.only or MODULES]
    cases = [case for module in modules for case in getattr(module, "CASES", [])]
    cases = [case for case in cases if given.case in f"{case.suite} {case.data}"]
    checks = [check for module in modules for check in getattr(module, "CHECKS", [])]
    checks = [check for check in checks if given.case in check.__name__]
    print(f"The bounds are {FAIL_BOUND:.1%} fail and {SUSPECT_BOUND:.0%} suspect or worse.")
    sound: list[bool] = []
    if cases and given.part != "constants":
        sound += run_cases(cases, given.scale, given.seed)
    if checks and given.part != "rates":
        sound += run_checks(checks, given.scale, given.seed)
    print(f"\n{time.process_time():.0f} s of CPU.")
    raise SystemExit(not all(sound))


if __name__ == "__main__":
    main()
