"""The permutation test of SP 800-90B, 5.1, with each statistic stopped once it is settled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from qharness import Data
from qharness.tests_suites.sp800_90b.iid.kernels import Bytes
from qharness.tests_suites.sp800_90b.iid.second_look import second_look
from qharness.tests_suites.sp800_90b.iid.shuffling import Shuffler, shuffler
from qharness.tests_suites.sp800_90b.iid.statistics import STATISTICS, Census, measure

SHUFFLES = 10_000
# A statistic passes once this many shuffles are at least as high, and this many at least as low.
ENOUGH = 6
SCREENING = 32

# From this length shuffles are dear, so a pass that is all but certain is not counted out, and
# compressed sizes are taken to be normal. At a tenth of it they can be bimodal.
SHORTCUTS_FROM = 100_000
_DOUBT = 0.005
MODEL_SHUFFLES = 200
_CUT_OFF = -float(special.ndtri(ENOUGH / SHUFFLES))

_ODD = 3
_FAR_OUT = 5
_DECISIVE = 1e-6
# The share of a row's allowance for false alarms that goes to the second look.
_SECOND_SHARE = 0.05

_TASK_SAMPLES = 2**17
_TASK_SHUFFLES = 16


@dataclass
class Trial:
    """One statistic of the samples as they came, against its values on the shuffles so far."""

    name: str
    observed: float
    may_pass_early: bool = False
    modelled: bool = False
    greater: int = 0
    equal: int = 0
    less: int = 0
    gaps: float = 0.0
    squared_gaps: float = 0.0
    second_p: float | None = None
    passed: bool | None = None
    """The standard's outcome, once it is settled."""
    settled_by: str | None = None

    @property
    def shuffles(self) -> int:
        return self.greater + self.equal + self.less

    @property
    def as_extreme(self) -> int:
        return min(self.greater, self.less) + self.equal

    @property
    def shuffled_mean(self) -> float:
        return self.observed + self.gaps / self.shuffles

    @property
    def shuffled_deviation(self) -> float:
        spread = max(0.0, self.squared_gaps - self.gaps**2 / self.shuffles)
        return math.sqrt(spread / max(1, self.shuffles - 1))

    @property
    def distance(self) -> float:
        """From the shuffles' mean, in their standard deviations."""
        gap, deviation = abs(self.gaps) / self.shuffles, self.shuffled_deviation
        return gap / deviation if deviation else math.inf if gap else 0.0

    @property
    def p(self) -> float:
        """Besag and Clifford's sequential p-value, two-sided, joined with the second look's.

        A count that was cut short gets the most that it could have come to.
        """
        if self.as_extreme >= ENOUGH:
            counted = ENOUGH / self.shuffles
        else:
            most = self.as_extreme + 1 if self.shuffles == SHUFFLES else ENOUGH
            counted = most / (self.shuffles + 1)
        second = 1.0 if self.second_p is None else self.second_p
        return min(1.0, 2 * counted / (1 - _SECOND_SHARE), second / _SECOND_SHARE)

    def add(self, value: float) -> None:
        gap = value - self.observed
        self.greater += gap > 0
        self.equal += gap == 0
        self.less += gap < 0
        self.gaps += gap
        self.squared_gaps += gap**2
        if self.as_extreme >= ENOUGH or self.shuffles == SHUFFLES:
            self.passed, self.settled_by = self.as_extreme >= ENOUGH, "count"
        elif self.may_pass_early and self._chance_if_failing() <= _DOUBT:
            self.passed, self.settled_by = True, "early count"
        elif self.modelled and self.shuffles > 1:
            self._consult_model()

    def _chance_if_failing(self) -> float:
        """A bound on the chance of so many extreme shuffles so soon, if there are too few in all.

        It holds for any law, since those few are as likely to come at one turn as at another.
        """
        ways = math.comb(ENOUGH - 1, self.as_extreme)
        return ways * (self.shuffles / SHUFFLES) ** self.as_extreme

    def _consult_model(self) -> None:
        """Settle once a noncentral t test puts the distance clearly within the cut-off."""
        root = math.sqrt(self.shuffles)
        within = self.distance < _CUT_OFF
        doubt = special.nctdtr(self.shuffles - 1, root * _CUT_OFF, root * self.distance)
        if (within and doubt < _DOUBT) or self.shuffles == MODEL_SHUFFLES:
            self.passed, self.settled_by = within, "normal model"


def permutation_test(data: Data, samples: Bytes, census: Census, *, failed: bool) -> list[Trial]:
    """Once the samples have ``failed``, only a short screening is left, for gross defects."""
    observed = measure(samples, census, tuple(STATISTICS))
    long = samples.size >= SHORTCUTS_FROM
    trials = [Trial(name, value, may_pass_early=long) for name, value in observed.items()]
    *cheap, compression = trials
    compression.modelled = long
    shuffle = shuffler(samples, census)
    for group in cheap, [compression]:
        _shuffle_until(SCREENING, data, shuffle, census, group)
        odd = [trial for trial in group if trial.passed is None and trial.distance > _ODD]
        _look_again(data, samples, census, odd)
        if failed or any(trial.passed is False for trial in group):
            break
        _shuffle_until(SHUFFLES, data, shuffle, census, group)
        if lost := [trial for trial in group if not trial.passed]:
            _look_again(data, samples, census, [trial for trial in lost if trial.second_p is None])
            break
    return trials


def _look_again(data: Data, samples: Bytes, census: Census, trials: Sequence[Trial]) -> None:
    p_values = second_look(data, samples, census, {trial.name: trial.observed for trial in trials})
    for trial in trials:
        trial.second_p = p_values[trial.name]
        if trial.passed is None and trial.second_p < _DECISIVE and trial.distance > _FAR_OUT:
            trial.passed, trial.settled_by = False, "second look"


def _shuffle_until(
    stop: int, data: Data, shuffle: Shuffler, census: Census, trials: Sequence[Trial]
) -> None:
    """Workers that run ahead may measure what has since been settled, but it is never counted."""
    batch = max(1, min(_TASK_SHUFFLES, _TASK_SAMPLES // census.size))

    def unsettled() -> list[Trial]:
        return [trial for trial in trials if trial.passed is None]

    def tasks(first: int) -> Iterator[tuple[tuple[str, ...], list[np.random.Generator]]]:
        for start in range(first, stop, batch):
            names = tuple(trial.name for trial in unsettled())
            if not names:
                return
            yield names, [data.context.rng(i) for i in range(start, min(start + batch, stop))]

    done = max(trial.shuffles for trial in trials)
    for outcomes in data.map(partial(_measure_shuffles, shuffle, census), tasks(done)):
        for values in outcomes:
            for trial in unsettled():
                trial.add(values[trial.name])
        if not unsettled():
            return


def _measure_shuffles(
    shuffle: Shuffler, census: Census, task: tuple[tuple[str, ...], list[np.random.Generator]]
) -> list[dict[str, float]]:
    names, rngs = task
    return [measure(shuffle(rng), census, names) for rng in rngs]
