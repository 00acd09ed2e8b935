import ast
import shutil
import subprocess
import sys
import tomllib
import zipfile
from graphlib import CycleError, TopologicalSorter
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import qharness

ROOT = Path(__file__).parents[1]
PLUGIN_FOLDERS = ["generators", "extractors", "tests_suites", "reports"]
PACKAGES = {"harness": "qharness", "paper": "qharness/_paper"} | {
    name: f"qharness/{name}" for name in PLUGIN_FOLDERS
}
DEVELOPMENT_EXTRAS = {"test", "lint", "oracle"}


def test_the_wheel_holds_every_file_and_only_qharness(tmp_path):
    for folder in PACKAGES:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pyc*"))
    expected = {
        f"{package}/{path.relative_to(tmp_path / folder).as_posix()}"
        for folder, package in PACKAGES.items()
        for path in (tmp_path / folder).rglob("*")
        if path.is_file()
    }
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, tmp_path)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next((tmp_path / "dist").iterdir())) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_no_import_cycle_hides_in_a_lazy_import():
    """import-linter compares siblings; this also finds a package and its own module in a cycle."""
    modules = {
        f"{package}/{path.relative_to(ROOT / folder).with_suffix('').as_posix()}".replace(
            "/", "."
        ).removesuffix(".__init__"): path
        for folder, package in PACKAGES.items()
        for path in (ROOT / folder).rglob("*.py")
    }
    graph = {name: set(imports_of(path, modules)) - {name} for name, path in modules.items()}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(f"import cycle: {' <- '.join(error.args[1])}")


def imports_of(path, modules):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in modules else node.module


def test_every_public_name_exists():
    assert all(getattr(qharness, name) is not None for name in qharness.__all__)


def declared_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    optional = [line for name in extras.keys() - DEVELOPMENT_EXTRAS for line in extras[name]]
    return [Requirement(line) for line in project["dependencies"] + optional]


def test_every_imported_library_is_declared():
    declared = {canonicalize_name(each.name) for each in declared_requirements()}
    declared |= {"cloudpickle", "distributed"}  # dask[distributed] is these two
    sources = [path for folder in PACKAGES for path in (ROOT / folder).rglob("*.py")]
    imported = {name.partition(".")[0] for path in sources for name in imports_of(path, {})}
    distributions = metadata.packages_distributions()
    for name in imported - sys.stdlib_module_names - {"qharness"}:
        assert declared & set(map(canonicalize_name, distributions.get(name, [name]))), name


def test_our_lower_bounds_suit_the_qiskit_packages():
    ours = {
        each.name: bound.version
        for each in declared_requirements()
        for bound in each.specifier
        if bound.operator == ">="
    }
    for package in "qiskit", "qiskit-aer", "qiskit-ibm-runtime":
        # A later release may need more; only the one that our own bound names must agree.
        if metadata.version(package).startswith(f"{ours[package]}."):
            for theirs in map(Requirement, metadata.requires(package)):
                if theirs.name in ours and not theirs.marker:
                    assert ours[theirs.name] in theirs.specifier, f"{package} needs {theirs}"
