"""The words and number formats that every report shares, so that all say the same."""

import re
import unicodedata
from collections.abc import Sequence

from qharness import Run, SuiteResult
from qharness.schema import MIN_P_VALUE
from qharness.toolkit import counted

CAVEAT = "Passing these tests is not proof of randomness or of security."
ADVISORY = "An advisory row is judged on its own, and stands outside the suite's verdict."
INCOMPLETE = "This run was stopped early: only the results that had finished are shown."
ENTROPY_SUITES = ("entropy", "iid")
ORIGINS = {
    "prng": "a seeded classical PRNG",
    "simulator": "a simulator, driven by a classical PRNG",
    "hardware": "hardware",
    "system": "the operating system's generator",
    "file": "a file, whose origin the tests cannot tell",
    "program": "a program, whose origin the tests cannot tell",
    "function": "a Python function, whose origin the tests cannot tell",
}

# Controls, direction overrides, the surrogates of undecodable file names, and line separators.
_UNSAFE_CATEGORIES = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_NOT_XML = "\ufffe\uffff"


def plain(text: str) -> str:
    """The text on one line, with anything that could steer a display written as an escape."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in _UNSAFE_CATEGORIES or char in _NOT_XML
        else char
        for char in text
    )


def figure(value: float) -> str:
    """Four significant digits, or as many more as keep a near miss from looking whole."""
    if abs(value) < 1e-12:
        return "0"
    for digits in range(4, 9):
        if not float(text := f"{value:.{digits}g}").is_integer():
            break
    return text


def p_value(value: float | None) -> str:
    """Six decimals, as NIST STS prints, unless they would all be 0."""
    if value is None:
        return ""
    if value < MIN_P_VALUE:
        return f"<{MIN_P_VALUE:g}"
    return f"{value:.1e}" if value < 1e-6 else f"{value:.6f}"


def verdict_word(verdict: str, measured: bool = False) -> str:
    """``measured`` tells an estimate, which needs no verdict, from a test that could not run."""
    if verdict == "not_applicable":
        return "measured" if measured else "not applicable"
    return verdict


def suite_word(suite: SuiteResult) -> str:
    measured = any(row.value is not None and not row.advisory for row in suite.rows)
    return verdict_word(suite.verdict, measured)


def assessed(suite: SuiteResult) -> float | None:
    """The one figure that a suite's estimates come to, if it names one."""
    return next((row.value for row in suite.rows if row.test == "assessed"), None)


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sequence_count(suite: SuiteResult) -> int:
    return max((len(row.p_values or ()) for row in suite.rows), default=0)


def amounts(suite: SuiteResult) -> str:
    """How much data the suite tested, and how much it left. Empty if it saw none."""
    parts = []
    if suite.bits:
        sequences = sequence_count(suite)
        split = f" in {counted(sequences, 'sequence')}" if sequences > 1 else ""
        parts.append(f"{counted(suite.bits, 'bit')} tested{split}")
    if suite.symbols:
        parts.append(f"{counted(suite.symbols, 'raw symbol')} tested")
    if suite.leftover_bits:
        parts.append(f"{counted(suite.leftover_bits, 'bit')} left over, not tested")
    return "; ".join(parts) + "." if parts else ""


def suite_sentence(suite: SuiteResult) -> str:
    """The reason for the verdict, with the error's message if the reason leaves it out."""
    if suite.error and suite.error.message not in suite.summary:
        return f"{suite.summary} {suite.error.message}".strip()
    return suite.summary


def symbol_noun(run: Run) -> str:
    return "bit" if run.source and run.source.alphabet == 2 else "symbol"


def alphabet_size(alphabet: int) -> str:
    if alphabet > 2**16 and alphabet.bit_count() == 1:
        return f"2^{alphabet.bit_length() - 1}"
    return f"{alphabet:,}"


def spaced(spec: str) -> str:
    """The same spec with a space after each option, where a line can break."""
    return re.sub(r'("(?:[^"\\]|\\.)*")|,(?=[\w-]+=)', lambda found: found[1] or ", ", spec)


def source_notes(run: Run) -> list[str]:
    notes = list(run.source.notes) if run.source else []
    if run.source and not run.source.ordered:
        notes.append("The order of the symbols is not real.")
    if extraction := run.extraction:
        # The extractor stated its bound before the screen had seen the data.
        notes += [
            "Void: " * (extraction.bound_void and " of uniform" in note) + note
            for note in extraction.notes
        ]
    return notes
