"""Fixtures for the tests that drive the programs, which are in $KASNER_BIN (default build/bin)."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# Tests may run as root in a container, and with more ranks than cores.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    # The same for Open MPI 5.
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    # All ranks are on one node, and probing for networks takes 0.2 s at each start.
    "OMPI_MCA_pml": "ob1",
}


@dataclass
class Program:
    """A program, and the folder in which it is started."""

    path: Path
    folder: Path

    def start(self, *arguments, ranks=None, threads=1, env=None, prefix=(), **options):
        """Start it, under mpirun if `ranks` is given and inside the command `prefix`.

        A variable that is None in `env` is unset.
        """
        launcher = ["mpirun", "-np", ranks] if ranks else []
        command = [str(word) for word in (*launcher, *prefix, self.path, *arguments)]
        environment = os.environ | MPI_ENVIRONMENT | {"OMP_NUM_THREADS": str(threads)} | (env or {})
        environment = {name: value for name, value in environment.items() if value is not None}
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        }
        return subprocess.Popen(
            command, cwd=self.folder, env=environment, text=True, **(streams | options)
        )

    @staticmethod
    def finish(process, status=0, timeout=300):
        """Wait for a started process, and require this exit status unless it is None."""
        try:
            stdout, stderr = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.kill()
            raise
        assert status in (None, process.returncode), f"exit {process.returncode}\n{stdout}{stderr}"
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def __call__(self, *arguments, status=0, timeout=300, **options):
        """Run it to its end."""
        return self.finish(self.start(*arguments, **options), status, timeout)

    def solve(self, run_file, *arguments, name="out", **options):
        """`kasner run` on a path or on TOML text. Returns the path of the output."""
        if isinstance(run_file, str):
            (self.folder / f"{name}.toml").write_text(run_file, encoding="utf-8")
            run_file = f"{name}.toml"
        self("run", run_file, "-o", f"{name}.h5", *arguments, **options)
        return self.folder / f"{name}.h5"


@pytest.fixture(scope="session")
def source_dir():
    """The top of the checkout."""
    return ROOT


@pytest.fixture(scope="session")
def bin_dir():
    """The folder of the built programs."""
    return Path(os.environ.get("KASNER_BIN", ROOT / "build" / "bin")).resolve()


@pytest.fixture
def kasner(bin_dir, tmp_path):
    """The program, started in the test's own folder."""
    return Program(bin_dir / "kasner", tmp_path)


@pytest.fixture(scope="module")
def module_kasner(bin_dir, tmp_path_factory):
    """The program, started in a folder that a module's tests share."""
    return Program(bin_dir / "kasner", tmp_path_factory.mktemp("shared"))


@pytest.fixture(scope="session")
def parallel_hdf5(bin_dir):
    """Skips the test if the program was built against serial HDF5."""
    if b"H5Pset_fapl_mpio" not in (bin_dir / "kasner").read_bytes():
        pytest.skip("built against serial HDF5")
