"""The ways to install the package that need no compiler. check_wheel tries those that do."""

import importlib
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

import kasner as package


def run(*command, **options):
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, f"{words}\n{done.stdout}{done.stderr}"
    return done.stdout


def pip(command, *arguments):
    """Without the network: setuptools and the dependencies are those that the tests run with."""
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir")
    no_compiler = os.environ | {"CC": "false", "CXX": "false"}
    run(sys.executable, "-m", "pip", command, *offline, *arguments, env=no_compiler)


@pytest.fixture(scope="module")
def repository(source_dir, tmp_path_factory):
    """A git repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    leftovers = shutil.ignore_patterns("__pycache__", "*.egg-info", "build", "*.so", ".*_cache")
    for name in ("scripts", "data/transfer"):
        shutil.copytree(source_dir / name, folder / name, symlinks=True, ignore=leftovers)
    author = ("-c", "user.name=test", "-c", "user.email=test@localhost")
    run("git", "init", "--initial-branch=main", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", *author, "commit", "--no-gpg-sign", "--no-verify", "-m", "Snapshot", cwd=folder)
    return folder


@pytest.fixture
def check_package(solved, source_dir, tmp_path):
    def check(requirement):
        site = tmp_path / "site"
        pip("install", "--target", site, requirement)
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
        origin = run(sys.executable, "-c", "import kasner; print(kasner.__file__)", **options)
        assert origin.startswith(str(site))
        run(site / "bin/kasner-plot", solved("round"), "--only=spectra", "-o", ".", **options)
        assert (tmp_path / "round-spectra.png").read_bytes().startswith(b"\x89PNG")
        table = (source_dir / "data/transfer/planck2018.h5").read_bytes()
        assert (site / "kasner/data/planck2018.h5").read_bytes() == table

    return check


def test_package_installs_from_a_wheel(repository, tmp_path, check_package):
    pip("wheel", "--wheel-dir", tmp_path, repository / "scripts")
    (wheel,) = tmp_path.glob("kasner-*-none-any.whl")
    sources = run("git", "ls-files", "kasner", cwd=repository / "scripts").split()
    assert set(sources) <= set(zipfile.ZipFile(wheel).namelist())
    check_package(wheel)


def test_package_installs_from_a_git_url(repository, check_package):
    check_package(f"git+{repository.as_uri()}#subdirectory=scripts")


def test_solving_without_the_library_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "kasner._core", None)
    with pytest.raises(package.KasnerError, match=r"cannot solve.*pip install \."):
        package.solve({})


def test_both_ways_to_build_describe_one_package_of_the_programs_version(source_dir, kasner):
    whole, reader = (
        tomllib.loads((source_dir / folder / "pyproject.toml").read_text())["project"]
        for folder in (".", "scripts")
    )
    assert whole == reader
    assert whole["version"] in kasner("--version").stdout


def test_stubs_declare_what_the_extension_has(source_dir):
    stubs = (source_dir / "scripts/kasner/_core.pyi").read_text()
    core = importlib.import_module("kasner._core")
    names = [name for name in (*vars(core), *vars(core.RunFile)) if not name.startswith("_")]
    assert "solve" in names
    assert [n for n in names if f"def {n}(" not in stubs and f"class {n}:" not in stubs] == []
