import os
import subprocess
import sys
import tomllib
import zipfile

import pytest


def test_the_package_builds_and_passes_its_own_tests(cli, tmp_path):
    assert cli("plugin", "new", "json").exit_code == 0
    package, site = tmp_path / "json", tmp_path / "site"
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=package, check=True, capture_output=True)
    with zipfile.ZipFile(next((package / "dist").iterdir())) as wheel:
        wheel.extractall(site)
    assert [path.name for path in site.glob("*.py")] == ["qharness_json.py"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "json/tests"],
        env={**os.environ, "PYTHONPATH": str(site), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert "2 passed" in done.stdout, done.stdout


@pytest.mark.parametrize("name", ["loaded-dice", "random", "class", "source", "a_1"])
def test_awkward_names_work_and_qharness_is_never_fetched(cli, tmp_path, name):
    assert cli("plugin", "new", name).exit_code == 0
    project = tomllib.loads((tmp_path / name / "pyproject.toml").read_text())
    needs = project["project"]["dependencies"] + project["build-system"]["requires"]
    assert not any("qharness" in need for need in needs)
    module = project["project"]["entry-points"]["qharness"][name]
    assert cli("plugin", "check", name, "--plugin", f"{name}/{module}.py").exit_code == 0


@pytest.mark.parametrize(
    "name",
    ["../x", "<script>", "qudit", "nist", "qharness", "data", "", "Dice", "a-", "a\n", "a" * 41],
)
def test_bad_and_taken_names_write_nothing(cli, tmp_path, name):
    assert cli("plugin", "new", name).exit_code == 2
    assert not list(tmp_path.iterdir())


def test_an_existing_folder_is_left_alone(cli, tmp_path):
    (tmp_path / "dice").mkdir()
    done = cli("plugin", "new", "dice")
    assert (done.exit_code, "exists" in done.stderr) == (2, True)
    assert not list((tmp_path / "dice").iterdir())
