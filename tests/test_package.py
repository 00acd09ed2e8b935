import ast
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import qharness

ROOT = Path(__file__).parents[1]
PLUGIN_FOLDERS = ["generators", "extractors", "tests_suites", "reports"]
PACKAGES = {"harness": "qharness"} | {name: f"qharness/{name}" for name in PLUGIN_FOLDERS}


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


@pytest.mark.parametrize("folder", PACKAGES)
def test_no_folder_imports_another_folders_plugins(folder):
    others = tuple(f"qharness.{name}" for name in PLUGIN_FOLDERS if name != folder)
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                assert not any((prefix + a.name).startswith(others) for a in node.names), path


def test_every_public_name_exists():
    assert all(getattr(qharness, name) is not None for name in qharness.__all__)
