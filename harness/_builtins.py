"""The one list of built-in plugins. Each module implements the hook as a third party's would."""

MODULES = (
    "qharness.generators.qudit",
    "qharness.generators.qubit",
    "qharness.generators.circuit",
    "qharness.generators.shuffles",
    "qharness.generators.controls",
    "qharness.generators.file",
    "qharness.generators.backends.native",
    "qharness.generators.backends.aer",
    "qharness.generators.backends.fake",
    "qharness.generators.backends.ibm",
    "qharness.extractors.raw",
    "qharness.extractors.von_neumann",
    "qharness.tests_suites.nist",
    "qharness.tests_suites.nistrng",
    "qharness.reports.html",
    "qharness.reports.summary",
    "qharness.reports.sts_text",
)
