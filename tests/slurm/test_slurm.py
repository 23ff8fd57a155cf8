"""The scripts in slurm/, under a real Slurm."""

import os
import re
import shlex
from pathlib import Path

import h5py
import numpy as np
import pytest
from private_slurm import SEARCH_PATH, private_cluster, reason_to_skip, wait_for

pytestmark = pytest.mark.skipif(reason_to_skip() is not None, reason=str(reason_to_skip()))

# Without the bridges, the time that a run takes grows in proportion to k_min.
PHYSICS = (Path(__file__).parents[1] / "benchmark/lattice.toml").read_text().partition("[modes]")[0]
RUN = f'{PHYSICS}[solver]\nbridges = false\n[modes]\nkind = "lattice"\nn_max = 12\n'
QUICK_K_MIN = 1e-4
ONE_SECOND_A_JOB = {"KASNER_MARGIN": "60"}  # with --time=1


@pytest.fixture(scope="module")
def cluster():
    with private_cluster() as started:
        yield started


@pytest.fixture(scope="module")
def slow_run(module_kasner):
    """A k_min that outlasts a job of one second, and the output of an unbroken run."""
    k_min = 1e-3
    while True:
        start = os.times().children_user
        output = module_kasner.solve(f"{RUN}k_min = {k_min}", "--overwrite", threads=4)
        # The least wall time that four threads could take, however busy the machine is now.
        seconds = (os.times().children_user - start) / min(4, len(os.sched_getaffinity(0)))
        if seconds > 2:
            return k_min, output
        k_min *= 3 / seconds


@pytest.fixture
def submit(cluster, source_dir, bin_dir, tmp_path):
    """Submits a run file, with spaces in its name and in that of the output."""

    def submit_text(script, text, *options, env=None, extra=(), check=True):
        (tmp_path / "my run.toml").write_text(text)
        path = source_dir / "slurm" / script
        options = ["--parsable", "--output=job-%a.log", *options]
        command = ["sbatch", *options, path] if path.suffix == ".sbatch" else [path, *options]
        env = {"PATH": f"{bin_dir}{os.pathsep}{cluster.environment['PATH']}"} | (env or {})
        return cluster(
            *command, "my run.toml", "my out.h5", *extra, env=env, cwd=tmp_path, check=check
        )

    yield submit_text
    cluster.cancel_all()
    print(logs(tmp_path))


def logs(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("job-*.log")))


def outcome(cluster, job):
    fields = cluster.job(job)
    return fields["JobState"], fields["ExitCode"], int(fields["Restarts"])


def allow_time_after_requeue(cluster, job):
    """Once a job has run out of time and waits again, let its next start finish the work."""

    def is_requeued():
        state, _, restarts = outcome(cluster, job)
        assert state not in ("COMPLETED", "FAILED"), "the job ended without requeueing itself"
        return restarts > 0

    wait_for(is_requeued, "the job to requeue itself")
    cluster("scontrol", "update", f"JobId={job}", "TimeLimit=10")


def assert_same_results(path, expected_path):
    with h5py.File(path) as file, h5py.File(expected_path) as expected:
        assert file.attrs["complete"] == 1
        assert np.isfinite(file["spectra/power"][:]).all()
        for name in ("modes/status", "spectra/power", "mode_functions/final/gamma"):
            assert file[name][:].tobytes() == expected[name][:].tobytes(), name


def is_complete(path):
    with h5py.File(path) as file:
        return file.attrs["complete"] == 1


def test_hybrid_job_requeues_itself_and_resumes(cluster, submit, slow_run, tmp_path):
    k_min, unbroken = slow_run
    job = submit(
        "hybrid.sbatch",
        f"{RUN}k_min = 1.0",
        *("--ntasks=2", "--cpus-per-task=2", "--time=1"),
        extra=["--set", f"modes.k_min={k_min}"],
        env=ONE_SECOND_A_JOB,
    ).stdout.strip()
    allow_time_after_requeue(cluster, job)
    cluster.wait_until_idle()

    state, exit_code, restarts = outcome(cluster, job)
    assert (state, exit_code) == ("COMPLETED", "0:0")
    assert logs(tmp_path).count("scan points:") == restarts + 1, "a check at each start, all logged"
    assert_same_results(tmp_path / "my out.h5", unbroken)
    with h5py.File(tmp_path / "my out.h5") as file:
        assert (file.attrs["ranks"], file.attrs["threads"]) == (2, 2)


def test_array_runs_every_point_and_requeues_only_the_slow_one(cluster, submit, slow_run, tmp_path):
    k_min, unbroken = slow_run
    scan = f'{RUN}k_min = 1.0\n[scan]\n"modes.k_min" = [{QUICK_K_MIN}, -1.0, {k_min}]'
    array = submit("submit-scan", scan, "--time=10", "--hold", env=ONE_SECOND_A_JOB).stdout.strip()
    # The last task to start has the job id of the whole array.
    cluster("scontrol", "release", f"{array}_[0-1]")
    wait_for(lambda: outcome(cluster, f"{array}_0")[0] == "COMPLETED", "the first point")
    cluster("scontrol", "update", f"JobId={array}_2", "TimeLimit=1")
    cluster("scontrol", "release", f"{array}_2")
    allow_time_after_requeue(cluster, f"{array}_2")
    cluster.wait_until_idle()

    assert cluster.job(f"{array}_2")["JobId"] == array
    assert outcome(cluster, f"{array}_0") == ("COMPLETED", "0:0", 0)
    assert outcome(cluster, f"{array}_1") == ("FAILED", "2:0", 0)
    assert outcome(cluster, f"{array}_2")[:2] == ("COMPLETED", "0:0")
    assert is_complete(tmp_path / "my out-0000.h5")
    assert_same_results(tmp_path / "my out-0002.h5", unbroken)
    with h5py.File(tmp_path / "my out.h5") as index:
        assert list(index["scan/status"]) == [0, 3, 0]


def test_cancelled_job_saves_and_stays_cancelled(cluster, submit, slow_run, tmp_path):
    job = submit("hybrid.sbatch", f"{RUN}k_min = {30 * slow_run[0]}", "--ntasks=2").stdout.strip()
    wait_for((tmp_path / "my out.h5").exists, "the run to start")
    cluster("scancel", job)
    cluster.wait_until_idle()

    assert outcome(cluster, job)[::2] == ("CANCELLED", 0)
    assert "submit it again" in logs(tmp_path)
    assert not is_complete(tmp_path / "my out.h5")


def test_default_margin_leaves_time_to_save(cluster, submit, tmp_path):
    submit("hybrid.sbatch", f"{RUN}k_min = {QUICK_K_MIN}", "--time=10:00:00")
    cluster.wait_until_idle()

    left, budget = map(int, re.search(r"(\d+) s left.* after (\d+) s", logs(tmp_path)).groups())
    assert 35_900 < left <= 36_000
    assert left - budget in (379, 380)
    assert is_complete(tmp_path / "my out.h5")


@pytest.mark.parametrize("export", ["KASNER_MARGIN=120", "NONE"])
def test_ranks_keep_the_environment_of_the_job_under_export(
    cluster, submit, source_dir, bin_dir, tmp_path, export
):
    # Such a job inherits nothing, so its site settings must say where everything is.
    site = [f"export {name}={cluster.environment[name]}" for name in cluster.own_variables]
    site.append(f"export PATH={shlex.quote(f'{bin_dir}{os.pathsep}{SEARCH_PATH}')}")
    script = (source_dir / "slurm/hybrid.sbatch").read_text()
    edited = tmp_path / "site.sbatch"
    edited.write_text(script.replace("\nmpi_plugin=", "\n".join(["", *site, "mpi_plugin="])))
    # Three threads, which is not what OpenMP would choose by itself.
    options = (f"--export={export}", "--cpus-per-task=3", "--time=10")
    job = submit(edited, f"{RUN}k_min = {QUICK_K_MIN}", *options).stdout.strip()
    cluster.wait_until_idle()

    assert outcome(cluster, job) == ("COMPLETED", "0:0", 0)
    left, budget = map(int, re.search(r"(\d+) s left.* after (\d+) s", logs(tmp_path)).groups())
    assert (left - budget == 120) == (export != "NONE")
    with h5py.File(tmp_path / "my out.h5") as file:
        assert file.attrs["threads"] == 3


def test_job_gives_up_after_the_most_requeues(cluster, submit, slow_run, tmp_path):
    env = ONE_SECOND_A_JOB | {"KASNER_MOST_REQUEUES": "0"}
    job = submit("hybrid.sbatch", f"{RUN}k_min = {slow_run[0]}", "--time=1", env=env).stdout.strip()
    cluster.wait_until_idle()

    assert outcome(cluster, job) == ("FAILED", "75:0", 0)
    assert not is_complete(tmp_path / "my out.h5")


def test_bad_run_file_fails_the_check_before_any_rank_starts(cluster, submit, tmp_path):
    job = submit("hybrid.sbatch", f"{RUN}k_mim = 1.0", "--ntasks=2").stdout.strip()
    cluster.wait_until_idle()

    assert outcome(cluster, job) == ("FAILED", "2:0", 0)
    assert "k_mim" in logs(tmp_path)
    assert "srun" not in logs(tmp_path)
    assert not (tmp_path / "my out.h5").exists()


def test_bad_scan_is_never_submitted(submit):
    result = submit("submit-scan", f"{RUN}k_mim = 1.0", check=False)

    assert (result.returncode, result.stdout) == (2, "")
    assert "k_mim" in result.stderr
