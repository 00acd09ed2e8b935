"""The one place where the core names built-in plugins. It imports none of them."""

# The plugins that stand in where the user names none.
FILE_GENERATOR = "file"
CIRCUIT_GENERATOR = "circuit"
IDENTITY_EXTRACTOR = "raw"
DEFAULT_SUITE = "nist"
ENTROPY_SUITE = "entropy"
TERMINAL_REPORTER = "summary"
HTML_REPORTER = "html"
VALUES_REPORTER = "csv"
DEFAULT_REPORTERS = ("sts", HTML_REPORTER, "markdown", "junit", VALUES_REPORTER)

ALL_SUITES = "all"
"""What ``--suite`` takes for every built-in suite that suits the run."""

# The generators on which a new plugin is first tried.
GOOD_CONTROL = "pcg64"
WEAK_CONTROL = "biased"

SHOT_ROWS_FORMAT = "bitstrings"
"""The one format of the file generator that also applies to an array held in Python."""

BACKEND_OPTION = "backend"
"""The option that marks a generator as a circuit, and that ``--backend`` sets."""

PAPER = "qharness._paper:replicate"
"""The work of ``qharness paper``. It is found by name, so that ``resume`` can finish it too."""

MEMORY_OPTIONS: dict[str, tuple[str, ...]] = {
    "generator qudit": ("d", "m", "copies"),
    "generator qubit": ("n", "copies"),
    "generator hadamard": ("n", "copies"),
    "generator circuit": ("copies", "the number of qubits"),
    "generator riffle": ("cards",),
    "generator top-to-random": ("cards",),
    "extractor peres": ("block",),
    "extractor toeplitz": ("block", "measure"),
    "extractor sha256": ("input_bits", "measure"),
    "suite nist": ("sequence_bits",),
    "suite nistrng": ("sequence_bits",),
    "suite stream": ("--bits", "the number of tests="),
    "suite alphabit": ("--bits",),
    "suite rabbit": ("--bits",),
    "suite smallcrush": ("the number of tests=",),
    "suite crush": ("the number of tests=",),
    "suite bigcrush": ("the number of tests=",),
    "suite entropy": ("samples",),
    "suite iid": ("samples",),
}
"""What to lower when memory runs out: a plugin's options, flags, or words."""

# Each module implements the hook as a third party's would.
MODULES = (
    "qharness.generators.quantum.qudit",
    "qharness.generators.quantum.qubit",
    "qharness.generators.quantum.circuit",
    "qharness.generators.shuffles",
    "qharness.generators.prng",
    "qharness.generators.file",
    "qharness.generators.command",
    "qharness.generators.quantum.backends.native",
    "qharness.generators.quantum.backends.aer",
    "qharness.generators.quantum.backends.fake",
    "qharness.generators.quantum.backends.ibm",
    "qharness.extractors.raw",
    "qharness.extractors.von_neumann",
    "qharness.extractors.peres",
    "qharness.extractors.xor",
    "qharness.extractors.toeplitz",
    "qharness.extractors.sha256",
    "qharness.tests_suites.sp800_22",
    "qharness.tests_suites.sp800_22.nistrng",
    "qharness.tests_suites.stream",
    "qharness.tests_suites.uniformity",
    "qharness.tests_suites.independence",
    "qharness.tests_suites.qubits",
    "qharness.tests_suites.testu01.in_memory",
    "qharness.tests_suites.testu01.streamed",
    "qharness.tests_suites.testu01.library",
    "qharness.tests_suites.sp800_90b.entropy",
    "qharness.tests_suites.sp800_90b.iid",
    "qharness.tests_suites.sp800_90b.restart",
    "qharness.tests_suites.ais31",
    "qharness.tests_suites.fips140",
    "qharness.reports.html",
    "qharness.reports.terminal",
    "qharness.reports.exports.sts_text",
    "qharness.reports.exports.csv_table",
    "qharness.reports.exports.junit",
    "qharness.reports.exports.markdown",
)
