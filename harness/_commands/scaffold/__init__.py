"""Writing a new plugin package."""

import re
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from string import Template

from qharness._builtins import ALL_SUITES, GOOD_CONTROL, WEAK_CONTROL
from qharness._errors import UsageError, unknown_name
from qharness._plugins.registry import KINDS, Registry
from qharness._streams.python_data import InMemory

# Narrower than a plugin's name in general, since it also names a distribution and a class.
_NAME = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")
_MAX_NAME_LENGTH = 40

TRIALS = {
    "generator": "qharness run --gen {}",
    "extractor": f"qharness run --gen {WEAK_CONTROL} --extract {{}}",
    "suite": f"qharness run --gen {GOOD_CONTROL} --gen {WEAK_CONTROL} --suite {{}}",
    "reporter": f"qharness run --gen {GOOD_CONTROL} --reporter {{}}",
}
"""For each kind of plugin that can be started, a command that tries it."""


def write_package(name: str, kind: str) -> Path:
    """Write the folder ``name`` in the current one."""
    if kind not in TRIALS:
        raise unknown_name("kind", kind, TRIALS)
    if not _NAME.fullmatch(name) or len(name) > _MAX_NAME_LENGTH:
        raise UsageError(
            f"{name!r} cannot name a plugin. Start with a letter, and use at most "
            f"{_MAX_NAME_LENGTH} lower-case letters, digits and single hyphens, as in loaded-dice."
        )
    # The prefix keeps a plugin called random from shadowing the module.
    module = f"qharness_{name.replace('-', '_')}"
    registry = Registry()
    taken = {"qharness", ALL_SUITES, InMemory.name}.union(
        *(registry.classes(base.kind) for base in KINDS)
    )
    if name in taken or find_spec(module):
        raise UsageError(f"The name {name!r} is taken. Choose another.")
    folder = Path(name)
    try:
        folder.mkdir()
    except OSError as error:
        raise UsageError(
            f"Cannot make the folder {name}: {error.strerror}. Choose another name or place."
        ) from error
    words = {
        "name": name,
        "kind": kind,
        "module": module,
        "cls": re.sub("[-_]", "", name.title()) + kind.title(),
        "trial": TRIALS[kind].format(name),
    }
    files = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"{kind}.py": f"{module}.py",
        f"test_{kind}.py": f"tests/test_{module}.py",
    }
    (folder / "tests").mkdir()
    for template, target in files.items():
        text = (resources.files(__name__) / "templates" / f"{template}.in").read_text("utf-8")
        (folder / target).write_text(Template(text).substitute(words), "utf-8")
    return folder
