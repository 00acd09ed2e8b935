import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

KINDS = ["generator", "extractor", "suite", "reporter"]


def test_each_kind_of_package_builds_and_passes_its_own_tests(cli, tmp_path):
    names = dict(zip(["json", "results", "a_1", "long-" * 7 + "name5"], KINDS, strict=True))
    for name, kind in names.items():
        assert cli("plugin", "new", name, "--kind", kind).exit_code == 0
    build = (
        "import contextlib, sys; from setuptools import build_meta\n"
        "for name in sys.argv[1:]:\n"
        "    with contextlib.chdir(name): build_meta.build_wheel('dist')"
    )
    subprocess.run([sys.executable, "-c", build, *names], check=True, capture_output=True)
    site = tmp_path / "site"
    for built in tmp_path.glob("*/dist/*.whl"):
        with zipfile.ZipFile(built) as wheel:
            wheel.extractall(site)
    assert {path.stem for path in site.glob("*.py")} == {
        f"qharness_{name.replace('-', '_')}" for name in names
    }
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *(f"{name}/tests" for name in names)],
        env={**os.environ, "PYTHONPATH": str(site), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert "8 passed" in done.stdout, done.stdout


@pytest.mark.skipif(not shutil.which("ruff"), reason="ruff comes with the extra `lint`")
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_package_satisfies_ruff(cli, kind):
    name = "a" * 40
    cli("plugin", "new", name, "--kind", kind)
    subprocess.run(["ruff", "check", "--select", "B,E,F,I,RUF,UP", name], check=True)
    subprocess.run(["ruff", "format", "--diff", name], check=True)


def test_an_unknown_kind_writes_nothing(cli, tmp_path):
    done = cli("plugin", "new", "dice", "--kind", "suites")
    assert (done.exit_code, "Did you mean 'suite'?" in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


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
    [
        "../x",
        "<script>",
        "qudit",
        "nist",
        "qharness",
        "data",
        "all",
        "",
        "Dice",
        "a-",
        "a\n",
        "a" * 41,
    ],
)
def test_bad_and_taken_names_write_nothing(cli, tmp_path, name):
    assert cli("plugin", "new", name).exit_code == 2
    assert not list(tmp_path.iterdir())


def test_an_existing_folder_is_left_alone(cli, tmp_path):
    (tmp_path / "dice").mkdir()
    done = cli("plugin", "new", "dice")
    assert (done.exit_code, "exists" in done.stderr) == (2, True)
    assert not list((tmp_path / "dice").iterdir())
