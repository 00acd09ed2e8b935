"""Saved runs put side by side, as one set of results."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import accumulate
from pathlib import Path
from typing import TypeVar

from qharness._errors import UsageError
from qharness.schema import Manifest, Results, Run, Sweep
from qharness.schema._facts import as_text

_Labelled = TypeVar("_Labelled", Run, Sweep)


def merge(saved: Sequence[Results]) -> Results:
    """Every run and sweep of these results, in order. Nothing is judged again."""
    for each in saved:
        if each.paper:
            raise UsageError(
                f"{each.directory} is a replication of the paper, which is not compared with other "
                "runs. Give it to `qharness report` alone."
            )
    return Results(
        manifest=_manifest(saved),
        runs=_with_unique_labels([each.runs for each in saved], saved),
        sweeps=_with_unique_labels([each.sweeps for each in saved], saved),
        compared=[manifest for each in saved for manifest in each.compared or [each.manifest]],
    )


def _manifest(saved: Sequence[Results]) -> Manifest:
    manifests = [each.manifest for each in saved]
    starts = accumulate((len(each.runs) for each in saved), initial=0)
    shots = {each.manifest.shots for each in saved if each.sweeps}
    folders = [str(each.directory) for each in saved]
    guard = ["--"] if any(folder.startswith("-") for folder in folders) else []
    packages = _unique(name for manifest in manifests for name in manifest.versions)
    return Manifest(
        action="report",
        seed=manifests[0].seed,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        command=as_text(shlex.join(["qharness", "report", *guard, *folders])),
        versions={
            name: ", ".join(_unique(m.versions[name] for m in manifests if name in m.versions))
            for name in packages
        },
        generators=[spec for manifest in manifests for spec in manifest.generators],
        extractors=_unique(spec for manifest in manifests for spec in manifest.extractors),
        suites=_unique(spec for manifest in manifests for spec in manifest.suites),
        traces=[
            trace.model_copy(update={"run": start + trace.run})
            for manifest, start in zip(manifests, starts, strict=False)
            for trace in manifest.traces
        ],
        job_ids=_unique(job for manifest in manifests for job in manifest.job_ids),
        complete=all(manifest.complete for manifest in manifests),
        steps=sorted({step for manifest in manifests for step in manifest.steps}),
        shots=shots.pop() if len(shots) == 1 else None,
    )


def _unique(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _with_unique_labels(groups: list[list[_Labelled]], saved: Sequence[Results]) -> list[_Labelled]:
    """Tag each label that two saved runs share. A tagged label may meet an older one: repeat."""
    while shared := _shared_labels(groups):
        tags = {label: _tags(saved, owners) for label, owners in shared.items()}
        groups = [
            [
                item.model_copy(update={"label": f"{item.label} ({tags[item.label][index]})"})
                if item.label in tags
                else item
                for item in group
            ]
            for index, group in enumerate(groups)
        ]
    return [item for group in groups for item in group]


def _shared_labels(groups: list[list[_Labelled]]) -> dict[str, set[int]]:
    owners = defaultdict(set)
    for index, group in enumerate(groups):
        for item in group:
            owners[item.label].add(index)
    return {label: indices for label, indices in owners.items() if len(indices) > 1}


def _tags(saved: Sequence[Results], owners: set[int]) -> dict[int, str]:
    """The folders' names if they differ, or else the seeds, or else the places in the list."""
    names = {i: as_text((saved[i].directory or Path()).resolve().name) for i in owners}
    seeds = {i: f"seed {saved[i].manifest.seed}" for i in owners}
    places = {i: f"run {i + 1}" for i in owners}
    return next(tags for tags in (names, seeds, places) if len(set(tags.values())) == len(owners))
