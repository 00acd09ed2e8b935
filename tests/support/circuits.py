"""Helpers for the tests of circuits and backends."""

import numpy as np
from scipy.special import chdtrc

from qharness import Context, Generator
from qharness._plugins.context import Host
from qharness._plugins.registry import Registry

REGISTRY = Registry()
HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


def seeded(seed):
    return Context(seed=seed, _host=Host(REGISTRY.backend, None, None))


CONTEXT = seeded(1)


def generator(spec):
    return REGISTRY.create(Generator, spec)


def opened(spec, context=CONTEXT):
    return generator(spec).open(context)


def probabilities(spec):
    return opened(spec).law.probabilities


def all_shots(source):
    assert source.finite
    return np.concatenate(list(source.chunks()))


def circuit_spec(folder, text):
    path = folder / "circuit.qasm"
    path.write_text(text)
    return f'circuit:path="{path}"'


def fit(shots, law):
    """The chi-square p-value of shots against a distribution, with the rare symbols pooled."""
    counts, expected = np.bincount(shots, minlength=len(law)), np.asarray(law) * len(shots)
    assert not counts[expected == 0].any()
    rare = expected < 5
    counts = np.append(counts[~rare], counts[rare].sum())
    expected = np.append(expected[~rare], expected[rare].sum())
    cells = expected > 0
    return chdtrc(cells.sum() - 1, ((counts - expected)[cells] ** 2 / expected[cells]).sum())
