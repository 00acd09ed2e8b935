import itertools
import json
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import qharness
from qharness import (
    Backend,
    Bits,
    Extractor,
    Findings,
    Generator,
    Law,
    NotApplicable,
    PValues,
    Reporter,
    Source,
    Suite,
)
from qharness._commands import check as checking
from qharness._plugins.registry import Registry


def made(base, **members):
    namespace = {"__doc__": "A plugin.", "__module__": __name__, "name": "tried", **members}
    return type(base)("Tried", (base,), namespace)()


def outcomes(plugin):
    registry = Registry()
    (found,) = checking.plugins_named(registry, plugin)
    return list(checking.outcomes(registry, found, plugin))


def rolls(context, index):
    return context.rng(index).integers(0, 6, 30_000)


def generator(change=lambda context: {}, **members):
    def open(self, context):
        fields = {"alphabet": 6, "origin": "prng", "law": Law.of([1 / 6] * 6)}
        source = Source.of_blocks(lambda i: rolls(context, i), block_size=30_000, **fields)
        return replace(source, **change(context))

    return made(Generator, open=open, **members)


def stream(chunks, **fields):
    return generator(lambda context: {"chunks": chunks(context), "block": None, **fields})


def stating(**fields):
    return generator(lambda _: fields)


def drawn_from(rng):
    return lambda: (rng.integers(0, 6, 30_000) for _ in itertools.count())


def one_buffer(context):
    buffer = np.zeros(30_000, np.uint8)
    for index in itertools.count():
        buffer[:] = rolls(context, index)
        yield buffer


def extractor(each=lambda chunk, alphabet: chunk & 1, **members):
    def extract(self, chunks, alphabet, context):
        return (Bits.pack(each(chunk, alphabet)) for chunk in chunks)

    return made(Extractor, **{"extract": extract, **members})


def overwriting(chunk, alphabet):
    chunk.flags.writeable = True
    chunk &= 1
    return chunk & 1


def all_but_the_first(self, chunks, alphabet, context):
    return (Bits.pack(chunk[index == 0 :] & 1) for index, chunk in enumerate(chunks))


def all_at_once(self, chunks, alphabet, context):
    yield Bits.join([Bits.pack(chunk & 1) for chunk in chunks])


def with_padding(self, chunks, alphabet, context):
    yield from (Bits.pack(chunk & 1) for chunk in chunks)
    yield Bits.pack([0])


def z_score(bits):
    return (2 * int(bits.sum()) - bits.size) / bits.size**0.5


def suite(p=lambda bits: 0.5, least=8):
    def assess(self, data):
        bits = data.read_bits(1000).unpack()
        if len(bits) < least:
            return Findings([NotApplicable("t", needs_bits=least)])
        return Findings([PValues("t", list(data.map(p, [bits])))])

    return made(Suite, assess=assess, bits_wanted=lambda self: 1000)


def backend(change=lambda shots: shots, law=lambda chances: chances, **fields):
    def run(self, program, context):
        shots = change(context.rng().choice(2**program.width, program.shots, p=program.ideal()))
        given = {"origin": "simulator", "finite": True, **fields}
        return Source(alphabet=2**program.width, chunks=lambda: [shots], **given)

    return made(Backend, run=run, exact_law=lambda self, program, context: law(program.ideal()))


def reporter(files):
    def render(self, results):
        return files(results.runs[0].label if results.runs else "")

    return made(Reporter, render=render)


LOCK = threading.Lock()
UNSEEDED = np.random.default_rng(1)
FAULTS = [
    ("help", generator(__doc__=None)),
    ("symbols within", stating(alphabet=5)),
    ("symbols within", stating(chunks=lambda: [[0.5]])),
    ("chunks left alone", stream(lambda context: lambda: one_buffer(context))),
    ("the seed fixes", stream(lambda _: drawn_from(UNSEEDED), repeatable=False)),
    ("the seed fixes", stream(lambda _: drawn_from(np.random.default_rng(1)), repeatable=False)),
    ("repeatable", stream(lambda context: drawn_from(context.rng()))),
    ("block agrees", generator(lambda context: {"block": lambda i: rolls(context, i + 1)})),
    ("block agrees", stating(block_size=29_999)),
    ("block agrees", generator(lambda context: {"block": lambda i: LOCK and rolls(context, i)})),
    ("the stated law", stating(law=Law.of([0.15, 0.17, 0.17, 0.17, 0.17, 0.17]))),
    ("the stated law", stating(law=Law.of([0.2] * 5))),
    ("the stated law", stating(law=Law.of([0.2] * 5 + [0]))),
    ("the stated law", stating(law=replace(Law.of([1 / 6] * 6), tv=0.1))),
    ("the stated law", stating(law=replace(Law.of([1 / 6] * 6), min_entropy=3))),
    ("the stated length", stream(lambda context: lambda: [rolls(context, 0)])),
    ("the stated length", stating(finite=True, length=10)),
    ("the stated length", stating(length=10**9)),
    ("default_extractor", generator(default_extractor="nothing")),
    ("default_extractor", generator(step_option="layers")),
    ("bits from", extractor(lambda chunk, alphabet: chunk)),
    ("bits from", extractor(lambda chunk, alphabet: (np.arange(256) & 1)[chunk])),
    ("bits from", extractor(lambda chunk, alphabet: [])),
    ("bits from", extractor(lambda chunk, alphabet: np.bitwise_and(chunk, 1, out=chunk))),
    ("input left alone", extractor(overwriting)),
    ("the same input", extractor(lambda chunk, _: UNSEEDED.integers(0, 2, len(chunk)))),
    ("the same bits however", extractor(lambda chunk, alphabet: chunk[::2] & 1)),
    ("stride", extractor(extract=all_but_the_first, stride=lambda self, alphabet: 1)),
    ("empty and short", extractor(extract=with_padding)),
    ("bits come before", extractor(extract=all_at_once)),
    ("valid p-values", suite(lambda bits: 1.0002)),
    ("valid p-values", suite(lambda bits: np.nan)),
    ("valid p-values", suite(least=2000)),
    ("the same data", suite(lambda bits: UNSEEDED.uniform(0.1, 0.9))),
    ("good data passes", suite(lambda bits: 1e-4)),
    ("p-values are calibrated", suite(lambda bits: 2 * norm.sf(abs(z_score(bits)) * 2**0.5))),
    ("p-values are calibrated", suite(lambda bits: norm.sf(z_score(bits) * 2**0.5))),
    ("tasks can be pickled", suite(lambda bits: LOCK and 0.5)),
    ("empty data", suite(lambda bits: 0.5 + 0 / len(bits), least=0)),
    ("short data", suite(lambda bits: 0.5 + 0 * int(bits[50]))),
    ("constant data", suite(lambda bits: 0.5 + 0 / int(bits.sum()))),
    ("exact_law", backend(law=lambda chances: chances[::-1])),
    ("exact_law", backend(law=lambda chances: chances * 2)),
    ("bit order", backend(lambda shots: np.where(shots == 1, 4, shots))),
    ("shot count", backend(lambda shots: shots[:1000])),
    ("shot count", backend(finite=False)),
    ("shot order", backend(np.sort)),
    ("the seed fixes", backend(UNSEEDED.permutation)),
    ("text or bytes", reporter(lambda label: "text")),
    ("paths stay", reporter(lambda label: {f"{label}.txt": ""})),
    ("paths stay", reporter(lambda label: {"results.json": "{}"})),
    ("users' text", reporter(lambda label: {"a.html": f"<p>{label}"})),
    ("users' text", reporter(lambda label: {"a.xml": f"<p>{label}</p>"})),
    ("users' text", reporter(lambda label: {"a.svg": f"<p>{label.replace('&', '')}</p>"})),
    ("users' text", reporter(lambda label: {"a.csv": label})),
    ("users' text", reporter(lambda label: {"a.json": f'"{label}"'})),
    ("a broken run", reporter(lambda label: {"a.txt": label[0]})),
]
SOUND = [
    generator(),
    extractor(),
    suite(lambda bits: 2 * norm.sf(abs(z_score(bits)))),
    backend(),
    reporter(lambda x: {"a.json": json.dumps(x)}),
]


@pytest.mark.parametrize(("title", "plugin"), FAULTS, ids=[title for title, _ in FAULTS])
def test_a_fault_is_found_by_its_check(title, plugin):
    faults = [outcome for outcome in outcomes(plugin) if outcome.status == "FIX"]
    assert faults[0].title.startswith(title)
    assert faults[0].reason


@pytest.mark.parametrize("plugin", SOUND, ids=lambda plugin: plugin.kind)
def test_without_a_fault_all_is_well_and_every_check_has_a_fault_above(plugin):
    titles = tuple(title for title, faulty in FAULTS if faulty.kind == plugin.kind)
    for outcome in outcomes(plugin):
        assert outcome.status != "FIX"
        assert outcome.title.startswith(("help", *titles))


@pytest.mark.parametrize(
    "spec",
    [
        *("pcg64", "urandom", "sticky:p=0.9", "qudit", "native", "raw", "xor", "sha256"),
        *("uniformity", "nist:tests=frequency+runs,sequence_bits=20k", "sts", "summary"),
    ],
)
def test_built_in_plugins_pass(cli, spec, monkeypatch):
    monkeypatch.setattr("qharness._commands.check.calibration.WANTED_P_VALUES", 32)
    done = cli("plugin", "check", spec)
    assert done.exit_code == 0, done.output
    assert done.stdout.count("  ok  ") >= 4


def forbidden(*_):
    pytest.fail("Hardware was used.")


def test_hardware_is_never_used(monkeypatch):
    monkeypatch.setattr("qharness.generators.quantum.backends.ibm.Ibm.run", forbidden)
    device = stating(origin="hardware", chunks=forbidden)
    for plugin in "ibm", "ibm_fez", "hadamard:backend=ibm", device, made(Backend, run=forbidden):
        first = outcomes(plugin)[1]
        assert (first.status, "hardware" in first.reason) == ("skip", True)


def test_what_would_take_long_is_skipped(monkeypatch):
    assert "sets aside 1,000,000" in outcomes("toeplitz")[1].reason
    monkeypatch.setattr("qharness._commands.check.suites._SLOW_SECONDS", -1)
    assert sum("Each run takes" in outcome.reason for outcome in outcomes(suite())) == 3
    monkeypatch.setattr(checking, "SECONDS_A_CHECK", 0.05)
    assert "Stopped after" in outcomes(stating(chunks=lambda: time.sleep(30)))[1].reason


def test_authors_tests_get_an_exception():
    assert qharness.check(generator()) is None
    with pytest.raises(qharness.PluginError, match="outside 0 to 4"):
        qharness.check(stating(alphabet=5))


def test_exit_codes(cli, tmp_path):
    (tmp_path / "mute.py").write_text(
        "from qharness import Reporter, hookimpl\n"
        "class Mute(Reporter):\n    name = 'mute'\n    def render(self, results): return {}\n"
        "@hookimpl\ndef qharness_plugins(): return [Mute]\n"
    )
    (tmp_path / "empty.py").write_text("")
    for words, code, text in [
        ("mute --plugin mute.py", 1, "docstring"),
        ("mute --plugin empty.py", 1, "qharness_plugins"),
        ("pcg46", 2, "Did you mean 'pcg64'"),
        ("file", 2, "needs the option path"),
    ]:
        done = cli("plugin", "check", *words.split())
        assert (done.exit_code, text in done.output) == (code, True)
