"""scripts/setup, on a system whose package tools are stand-ins that record their calls."""

import shutil
import subprocess

import pytest

STAND_INS = {
    "dpkg-query": 'case " $MISSING " in *" $4 "*) echo not-installed ;; *) echo installed ;; esac',
    "apt-get": 'echo "apt-get $*" >>"$CALLS"; [[ " $* " != *" $UNAVAILABLE "* ]]',
    "sudo": '[[ $1 == -n ]] || exec "$@"',
    "apt-cache": 'echo "  Candidate: ${SUNDIALS:-6.4.1}+dfsg-1"',
    "python3": """[[ $1 != --version ]] || { echo "Python ${VERSION:-3.11.2}"; exit; }
        echo "python $*" >>"$CALLS"; mkdir -p .venv/bin; cp -n "$0" .venv/bin/python || :""",
}


@pytest.fixture
def run_setup(source_dir, tmp_path):
    """Runs a copy of the script, and returns what it printed and what it called."""
    tools, scripts, calls = tmp_path / "tools", tmp_path / "scripts", tmp_path / "calls"
    tools.mkdir()
    scripts.mkdir()
    for name in ("setup", "common.sh", "pyproject.toml"):
        shutil.copy(source_dir / "scripts" / name, scripts)
    for name in ("bash", "cat", "cmp", "cp", "dirname", "env", "getconf", "grep", "mkdir"):
        (tools / name).symlink_to(shutil.which(name))
    for name, body in STAND_INS.items():
        (tools / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (tools / name).chmod(0o755)

    def run(*arguments, missing="", unavailable="none", status=0, **system):
        calls.write_text("")
        env = {"PATH": tools, "CALLS": calls, "MISSING": missing, "UNAVAILABLE": unavailable}
        command = [scripts / "setup", *arguments]
        done = subprocess.run(
            command, env=env | system, capture_output=True, text=True, check=False
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr, calls.read_text()

    return run


def test_installs_only_what_is_missing_and_needed(run_setup):
    _, calls = run_setup("--minimal", missing="libfmt-dev slurmd")
    assert "--no-install-recommends libfmt-dev\n" in calls
    assert "slurmd" not in calls
    assert "-e ./scripts[solve]\n" in calls

    _, calls = run_setup(missing="slurmd")
    assert "--no-install-recommends slurmd\n" in calls
    assert "-e ./scripts[cmb,cobaya,docs,test]\n" in calls


def test_does_nothing_the_second_time(run_setup):
    run_setup()
    assert run_setup() == ("", "")
    assert run_setup("--minimal") == ("", "")


def test_only_a_required_package_is_fatal(run_setup):
    printed, _ = run_setup(missing="slurmd", unavailable="slurmd")
    assert "skipped: slurmd" in printed
    run_setup(missing="cmake", unavailable="cmake", status=1)


def test_lists_the_packages_where_there_is_no_apt(run_setup, tmp_path):
    (tmp_path / "tools/apt-get").unlink()
    printed, _ = run_setup()
    assert "libsundials-dev" in printed


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ({"VERSION": "3.10.12"}, "needs Python 3.11 or later, and this system has 3.10.12"),
        ({"VERSION": "3.6.8"}, "needs Python 3.11 or later, and this system has 3.6.8"),
        ({"SUNDIALS": "5.8.0"}, "needs SUNDIALS 6.0 or later, and this system has 5.8.0"),
    ],
)
def test_old_system_is_refused_before_anything_is_installed(run_setup, system, message):
    printed, calls = run_setup(missing="cmake", status=1, **system)
    assert message in printed
    assert calls == ""


def test_old_system_may_bring_its_own_sundials_and_python(run_setup, tmp_path):
    newer = tmp_path / "tools/python3.12"
    newer.write_text(f"#!/usr/bin/env bash\nVERSION=3.12.1\n{STAND_INS['python3']}\n")
    newer.chmod(0o755)
    old = {"VERSION": "3.10.12", "SUNDIALS": "5.8.0"}
    _, calls = run_setup(PYTHON="python3.12", CMAKE_PREFIX_PATH="/opt/sundials", **old)
    assert "pip install" in calls
