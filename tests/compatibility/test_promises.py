"""What every later release must keep: the public surface, and the runs that were saved."""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path
from typing import Unpack, get_args, get_origin

import pydantic
import pytest
import typer.main

import qharness
from qharness import schema, toolkit
from qharness._cli import app
from qharness._plugins.registry import KINDS, Registry

HERE = Path(__file__).parent
SAVED = sorted(HERE.glob("format-*/*/"))


def arguments_of(function):
    for parameter in inspect.signature(function).parameters.values():
        if get_origin(parameter.annotation) is Unpack:
            yield from get_args(parameter.annotation)[0].__annotations__
        elif parameter.name not in ("self", "cls"):
            yield parameter.name


def members_of(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("qharness")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return {name for name in names if name[0] != "_"} - set(dir(pydantic.BaseModel))


def python_surface():
    for prefix, module in ("", qharness), ("schema.", schema), ("toolkit.", toolkit):
        for name in module.__all__:
            yield from item_surface(f"python {prefix}{name}", getattr(module, name))


def item_surface(name, item):
    yield name
    if inspect.isfunction(item):
        yield from (f"{name}({argument})" for argument in arguments_of(item))
    elif inspect.isclass(item):
        for member in members_of(item):
            yield f"{name}.{member}"
            if inspect.isroutine(method := getattr(item, member, None)):
                yield from (f"{name}.{member}({each})" for each in arguments_of(method))


def command_surface(command, words):
    yield words
    yield from (
        f"{words} {flag}" for each in command.params for flag in each.opts if flag[0] == "-"
    )
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_surface(inner, f"{words} {name}")


def plugin_surface():
    registry = Registry()
    for base in KINDS:
        for name, plugin in registry.classes(base.kind).items():
            if plugin.__module__.startswith("qharness."):
                yield f"{base.kind} {name}"
                yield from (f"{base.kind} {name}:{option}" for option in plugin.model_fields)


def surface():
    commands = command_surface(typer.main.get_command(app), "qharness")
    return {*python_surface(), *commands, *plugin_surface()}


def test_the_public_surface_is_the_listed_one():
    listed, found = set((HERE / "surface.txt").read_text().splitlines()), surface()
    assert not listed - found, "released names must stay"
    assert not found - listed, "make these private, or list them in surface.txt for good"


def holds(whole, part):
    """Whether everything in `part` is also in `whole`."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_there_are_saved_runs_of_the_current_format():
    current = qharness.Results.model_fields["format"].default
    assert f"format-{current}" in {folder.parent.name for folder in SAVED}


@pytest.mark.parametrize("folder", SAVED, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_saved_run_opens_whole_and_is_reported(folder, cli):
    saved = json.loads((folder / "results.json").read_text())
    assert holds(json.loads(qharness.load(folder).model_dump_json()), saved)
    shutil.copytree(folder, "copy")
    assert cli("report", "copy").exit_code == 0
    assert saved["manifest"]["versions"]["qharness"] in Path("copy/report.html").read_text()


def test_a_saved_run_replays_to_the_same_data_and_p_values(cli):
    done = cli("replay", HERE / "format-1" / "run", "--no-report")
    assert (done.exit_code, "DIFFERENT" in done.stdout) == (0, False)


def test_a_run_that_release_0_1_0_left_unfinished_resumes_to_the_right_result(cli):
    """It was killed in its second suite. Its journal pickles modules that have since moved."""
    shutil.copytree(HERE / "unfinished-0.1.0", "run")
    saved = qharness.load("run")
    assert not saved.manifest.complete
    assert list(Path("run/.journal").glob("*/*"))
    resumed, manifest = qharness.resume("run", report=False), saved.manifest
    fresh = qharness.run(
        manifest.given, suite=manifest.suites, bits=manifest.bits, seed=manifest.seed
    )
    assert resumed.manifest.complete
    assert resumed.runs[0].suites[0] == saved.runs[0].suites[0]
    assert resumed.runs[0].suites[1] == fresh.runs[0].suites[1]
    assert resumed.runs[0].screen == fresh.runs[0].screen
