"""The four predictor estimators of SP 800-90B, sections 6.3.7 to 6.3.10.

Each takes read-only uint8 samples with values below ``k``, and gives None if they are too few.
Where NIST's tool (version 1.1.7) and the standard differ, the tool is followed.
"""

from qharness.tests_suites.sp800_90b.entropy.predictors._lag import lag
from qharness.tests_suites.sp800_90b.entropy.predictors._lz78y import lz78y
from qharness.tests_suites.sp800_90b.entropy.predictors._multi_mcw import multi_mcw
from qharness.tests_suites.sp800_90b.entropy.predictors._multi_mmc import multi_mmc

__all__ = ["lag", "lz78y", "multi_mcw", "multi_mmc"]
