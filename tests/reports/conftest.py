"""Results built by hand, so that the reporters are tested without running anything."""

import base64
import math

import numpy as np
import pytest
from scipy.special import gammaincc

from qharness import Results, Row, Run, SuiteResult
from qharness.schema import Distribution, Extraction, Manifest, Problem, SecondLevel, SourceSummary


class Build:
    @staticmethod
    def level(histogram, passed):
        of = sum(histogram)
        uniformity = None
        if of >= 10:
            chi2 = sum((count - of / 10) ** 2 for count in histogram) / (of / 10)
            uniformity = float(gammaincc(4.5, chi2 / 2))
        band = 3 * math.sqrt(0.0099 * of)
        bounds = (int(0.99 * of - band), int(0.99 * of + band))
        return SecondLevel(
            histogram=histogram, uniformity=uniformity, passed=passed, of=of, passed_range=bounds
        )

    def row(self, test, p_values, **fields):
        known = [p for p in p_values if p is not None]
        histogram = np.histogram(known, 10, (0, 1))[0].tolist()
        level = self.level(histogram, sum(p >= 0.01 for p in known))
        fields = {"verdict": "pass" if known else "not_applicable"} | fields
        return Row(test=test, p_values=p_values, second_level=level, **fields)

    @staticmethod
    def suite(rows=(), **fields):
        usual = {"name": "nist", "spec": "nist", "verdict": "pass", "summary": "Nothing was found."}
        return SuiteResult(rows=list(rows), **usual | fields)

    @staticmethod
    def source(**fields):
        peaks = [0.2 * (symbol % 20 == 0) for symbol in range(100)]
        counts = [round(1000 * share) for share in peaks]
        usual = {
            "origin": "simulator",
            "alphabet": 100,
            "ordered": True,
            "symbols": 1000,
            "tv_exact": 0.9500000000000001,
            "tv_observed": 0.9512,
            "tv_floor": 0.125,
            "min_entropy_exact": math.log2(5),
            "min_entropy_observed": 2.3,
            "distribution": Distribution(bin_width=1, observed=counts, exact=peaks),
        }
        return SourceSummary(**usual | fields)

    @staticmethod
    def extraction(data):
        counts = np.bincount(np.frombuffer(data, np.uint8), minlength=256).tolist()
        return Extraction(
            bits=8 * len(data),
            bits_per_symbol=0.04,
            ones=int.from_bytes(data).bit_count(),
            distribution=Distribution(bin_width=1, observed=counts),
            sample=base64.b64encode(data).decode(),
        )

    @staticmethod
    def run(*suites, **fields):
        usual = {"generator": "qudit:d=10", "label": "qudit", "extractor": "raw", "verdict": "pass"}
        return Run(suites=list(suites), **usual | fields)

    @staticmethod
    def results(*runs, **fields):
        usual = {
            "seed": 4711,
            "created": "2025-01-02T03:04:05Z",
            "command": "qharness run --gen qudit --seed 4711",
            "versions": {"qharness": "0.1.0"},
            "generators": [],
            "extractors": [],
            "suites": [],
        }
        return Results(manifest=Manifest(**usual | fields), runs=list(runs))

    def named(self, name):
        """Results with ``name`` wherever a user or a plugin supplies text."""
        words = {"note": name, "evidence": name, "verdict": "fail"}
        rows = [self.row(name, [0.0], variant=name, **words)] * 2
        problem = Problem(message=name, exit_code=3)
        texts = {"notes": [name], "detects": {name: name}, "parameters": {name: name}}
        suite = self.suite(rows, spec=name, summary=name, checks=rows[:1], **texts)
        source = self.source(notes=[name], distribution=None)
        names = {"generator": name + ":", "label": name, "extractor": name}
        runs = self.run(suite, source=source, **names), self.run(error=problem, **names)
        return self.results(*runs, command=name, versions={name: name})

    def troubled(self):
        """A stopped command with a broken run, a broken suite, short data and estimates."""
        short = self.row("universal", [None], note="Too short.", needs_bits=387_840)
        estimate = Row(test="collision", verdict="not_applicable", value=0.873215)
        suites = [
            self.suite([short], verdict="not_applicable", summary="Too little data."),
            self.suite([estimate], name="entropy", spec="entropy", verdict="not_applicable"),
            self.suite(
                name="odd", spec="odd", verdict="error", error=Problem(message="Oops.", exit_code=3)
            ),
        ]
        broken = self.run(
            label="dice", verdict="error", error=Problem(message="Lost.", exit_code=3)
        )
        return self.results(self.run(*suites), broken, complete=False)


@pytest.fixture(scope="session")
def build():
    return Build()
