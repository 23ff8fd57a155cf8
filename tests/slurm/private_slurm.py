"""A one-node Slurm cluster on 127.0.0.1, which shares no file, key or port with any other."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

SEARCH_PATH = os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/sbin"])
PROGRAMS = ["munged", "slurmctld", "slurmd", "sbatch", "srun", "squeue", "scontrol", "scancel"]

CONFIGURATION = """
ClusterName=kasner
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
SlurmUser=root
# A requeued job waits for its credential to expire, by default for two minutes.
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
TmpFS={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0,bf_interval=1
SlurmdParameters=config_overrides
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=4
PartitionName=test Nodes=node Default=YES
"""


def reason_to_skip():
    """Why no cluster can be started here, or None."""
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]:
        return f"Slurm is not installed: no {', '.join(missing)}"
    return None if os.geteuid() == 0 else "Slurm's daemons need root"


def wait_for(condition, what, timeout=120):
    """Poll until `condition()` is true."""
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what}")
        time.sleep(0.2)


class Cluster:
    """Slurm's commands, aimed at the private cluster alone."""

    def __init__(self, folder):
        self.folder = folder
        foreign = ("SLURM", "SBATCH", "SRUN", "SQUEUE", "SCANCEL", "SCONTROL", "KASNER", "OMP_")
        self.own_variables = {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "TMPDIR": str(folder),
            "PMIX_MCA_psec": "native",  # or PMIx would look for the system's munge
        }
        kept = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.environment = kept | self.own_variables | {"PATH": SEARCH_PATH}

    def __call__(self, *command, env=None, check=True, cwd=None):
        """Run a command to its end."""
        result = subprocess.run(
            [str(word) for word in command],
            env=self.environment | (env or {}),
            cwd=cwd,
            capture_output=True,
            text=True,
            timeout=120,
            check=False,
        )
        assert not check or result.returncode == 0, result.stdout + result.stderr
        return result

    def job(self, job):
        """The fields of `scontrol show job`."""
        words = self("scontrol", "show", "job", job).stdout.split()
        return dict(word.split("=", 1) for word in words if "=" in word)

    def is_idle(self):
        """Whether no job is pending, running or completing."""
        return not self("squeue", "--noheader").stdout

    def wait_until_idle(self):
        """Wait for every job to end by itself."""
        wait_for(self.is_idle, "the jobs to end")

    def cancel_all(self):
        """End every job, so that none outlives its test or the daemons."""

        def cancel_what_is_left():  # a job may requeue itself just as it is cancelled
            self("scancel", "--partition=test", "--signal=KILL", "--full", check=False)
            self("scancel", "--partition=test", check=False)
            return self.is_idle()

        wait_for(cancel_what_is_left, "the jobs to be cancelled")

    @contextmanager
    def daemon(self, *command):
        """Run a daemon in the foreground, and show its log at the end."""
        log = self.folder / f"{command[0]}.log"
        with log.open("w") as stream:
            process = subprocess.Popen(
                command, env=self.environment, cwd=self.folder, stdout=stream, stderr=stream
            )
        try:
            yield
        finally:
            process.terminate()
            try:
                process.wait(timeout=20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            print(log.read_text())


def write_configuration(folder):
    """slurm.conf with two free ports, and a new munge key."""
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        ports = {"controller_port": a.getsockname()[1], "node_port": b.getsockname()[1]}
    host = socket.gethostname().split(".")[0]
    text = CONFIGURATION.format(folder=folder, host=host, **ports)
    # Slurm listens either on every address or on that of the host's name.
    if f"127.0.0.1 {host}" in " ".join(Path("/etc/hosts").read_text().split()):
        text += "CommunicationParameters=NoCtldInAddrAny,NoInAddrAny\n"
    (folder / "slurm.conf").write_text(text)
    # Left to detect version 2, slurmd would ask the system's D-Bus for a control group.
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    for name in ("state", "spool"):
        (folder / name).mkdir()


@contextmanager
def private_cluster():
    """Start the cluster; afterwards stop its jobs and daemons and remove its files."""
    with ExitStack() as stack:
        # munged wants a short path to its socket, through folders that everyone may enter.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp")))
        folder.chmod(0o755)
        write_configuration(folder)
        cluster = Cluster(folder)
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        options = [f"--{option}={folder}/munge.{suffix}" for option, suffix in files.items()]
        stack.enter_context(cluster.daemon("munged", "--foreground", *options))
        wait_for((folder / "munge.socket").exists, "munged", timeout=20)
        stack.enter_context(cluster.daemon("slurmctld", "-D"))
        stack.enter_context(cluster.daemon("slurmd", "-D", "-N", "node"))
        wait_for(
            lambda: "State=IDLE " in cluster("scontrol", "show", "node", check=False).stdout,
            "the node to register",
            timeout=40,
        )
        stack.callback(cluster.cancel_all)
        yield cluster
