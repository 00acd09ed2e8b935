import subprocess
import sys

RUN = """
import sys
from qharness._cli import app

app(["run", "--gen", "biased", "--extract", "von-neumann", "--bits", "999", "--no-screen",
     "--suite", "uniformity", "--no-report"], standalone_mode=False)
print("LOADED", *sys.modules)
import numpy
numpy.testing.assert_equal(1, 1)
"""


def test_a_warm_run_loads_neither_numbas_compiler_nor_plugins_that_it_does_not_use(tmp_path):
    for _ in "cold", "warm":
        done = subprocess.run(
            [sys.executable, "-c", RUN], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        if "Compiling" not in done.stderr:
            break
    loaded = set(done.stdout.partition("LOADED")[2].split())
    assert "qharness.extractors.common.kernels" in loaded
    assert not loaded & {"numba.np.linalg", "scipy.linalg", "numpy.f2py.f2py2e", "matplotlib"}
    assert not loaded & {"qharness.generators.quantum.qudit", "qharness.tests_suites.sp800_22"}
