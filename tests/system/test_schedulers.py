"""Sweeps through a real one-node Slurm on loopback, and the scripts for PBS and LSF."""
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from conftest import ENVIRONMENT, PROGRAM, assert_same_table, read_table, rows_written, wait_until
from test_sweep import CAPACITOR, SLOW, points_of

SETTINGS = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=short Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


class Slurm:
    def __init__(self, folder):
        self.environment = {
            **ENVIRONMENT,
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": ENVIRONMENT["PATH"] + ":/usr/sbin",
        }

    def __call__(self, *words):
        return subprocess.run(words, env=self.environment, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def slurm():
    folder = Path(tempfile.mkdtemp(prefix="slurm"))  # a socket's path must be short
    folder.chmod(0o755)
    host = socket.gethostname().split(".")[0]
    (folder / "slurm.conf").write_text(
        SETTINGS.format(host=host, ports=free_ports(2), user=getpass.getuser(), folder=folder)
    )
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    client, daemons = Slurm(folder), []

    def start(*words):
        with open(folder / f"{words[0]}.log", "w") as log:
            daemons.append(subprocess.Popen(words, env=client.environment, stdout=log, stderr=log))

    try:
        start(
            "munged",
            "--foreground",
            "--force",
            *(
                f"--{name}={folder}/munge.{ending}"
                for name, ending in [
                    ("socket", "socket"),
                    ("key-file", "key"),
                    ("pid-file", "pid"),
                    ("seed-file", "seed"),
                ]
            ),
        )
        wait_until((folder / "munge.socket").exists, daemons[-1])
        start("slurmctld", "-D", "-i")
        start("slurmd", "-D", "-N", host)
        wait_until(lambda: client("sinfo", "-h", "-o", "%t") == "idle", daemons[-1])
        yield client
        client("scancel", "--user", getpass.getuser())
    finally:
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait(60)
        shutil.rmtree(folder, ignore_errors=True)


def test_slurm_requeues_a_signalled_task_and_gives_the_local_table(ferrogen, slurm):
    case = (
        SLOW.replace("count = 6", "count = 3").replace("step = 0.1", "step = 0.02")
        + """
        scheduler = { partition = "short"; time = "30 min"; options = "--comment=test"; };"""
    )
    folder = ferrogen.folder / "on the 'cluster' $HOME"
    submitted = ferrogen.study("sweep", case, to=folder.name, words=["--scheduler", "slurm"], env=slurm.environment)
    job = submitted.output.split("Submitted batch job ")[1].split()[0]
    first = folder / read_table(folder / "sweep.csv")[0]["folder"]
    wait_until(lambda: rows_written(first) > 10)
    slurm("scancel", "--batch", "--signal=USR1", f"{job}_1")
    wait_until(lambda: slurm("squeue", "-h", "-o", "%i") == "")
    assert "stopped with a checkpoint" in (folder / "scheduler" / "1" / "task-1.log").read_text()
    assert "Restarts=1" in slurm("scontrol", "show", "job", f"{job}_1")
    assert "Resuming" in (first / "job" / "log.txt").read_text()
    assert_same_table(ferrogen.study("sweep", case, to="local").folder / "sweep.csv", folder / "sweep.csv")
    again = ferrogen.study("sweep", case, to=folder.name, words=["--scheduler", "slurm"], env=slurm.environment)
    assert "0 of 3 points are to run" in again.output and "Submitted" not in again.output


def with_mock(ferrogen, name, script):
    (ferrogen.folder / "bin").mkdir(exist_ok=True)
    (ferrogen.folder / "bin" / name).write_text("#!/bin/bash\n" + script)
    (ferrogen.folder / "bin" / name).chmod(0o755)
    return {**ENVIRONMENT, "PATH": f"{ferrogen.folder}/bin:{ENVIRONMENT['PATH']}"}


@pytest.mark.parametrize(
    "scheduler, command, index, directive",
    [("pbs", "qsub", "PBS_ARRAY_INDEX", "#PBS -A lab"), ("lsf", "bsub", "LSB_JOBINDEX", "#BSUB -P lab")],
)
def test_other_schedulers_scripts_run_under_a_mock(ferrogen, scheduler, command, index, directive):
    with_mock(ferrogen, "module", 'printf "%s\\n" "$@" > modules.txt')
    environment = with_mock(ferrogen, command, f"for task in 1 2 3 4 5 6; do {index}=$task bash job.sh || exit; done")
    swept = ferrogen.study(
        "sweep",
        CAPACITOR,
        'scheduler={ account = "lab"; modules = ("petsc/3.18", "$(touch oops); x"); }',
        words=["--scheduler", scheduler],
        env=environment,
    )
    assert len(points_of(swept)) == 6
    job = swept.folder / "scheduler" / "1"
    assert directive in (job / "job.sh").read_text() and " -q " not in (job / "job.sh").read_text()
    assert (job / "modules.txt").read_text() == "load\npetsc/3.18\n$(touch oops); x\n" and not (job / "oops").exists()


def test_two_tasks_never_write_the_same_point(ferrogen):
    environment = with_mock(ferrogen, "sbatch", "")
    swept = ferrogen.study("sweep", SLOW, words=["--scheduler", "slurm"], env=environment)
    tasks = [
        subprocess.Popen(
            [PROGRAM, "task", swept.folder / "scheduler" / "1" / "plan.json", "--index", "1"], env=ENVIRONMENT
        )
        for _ in range(3)
    ]
    assert [task.wait(200) for task in tasks] == [0, 0, 0]
    point = swept.folder / read_table(swept.folder / "sweep.csv")[0]["folder"]
    assert (point / "job" / "log.txt").read_text().count("Running") == 1 and rows_written(point) == 4001


def test_site_templates_and_directives(ferrogen):
    ferrogen.case("#!/bin/sh\n#SBATCH --qos=site --time={{time}}\n{{task}} --index 1\n", "site.sh")
    words = ["--scheduler", "slurm", "--dry-run", "--template", "site.sh"]
    assert (
        "#SBATCH --qos=site --time=01:30:00"
        in ferrogen.study("sweep", CAPACITOR, "scheduler.time=1.5 h", words=words).output
    )
    assert "cannot hold" in ferrogen.study("sweep", CAPACITOR, "scheduler.account=a;b", words=words, status=2).output
    ferrogen.case("{{task}}\n{{tiem}}", "site.sh")
    assert "site.sh:2: {{tiem}}" in ferrogen.study("sweep", CAPACITOR, words=words, status=2).output
    assert not (ferrogen.folder / "out").exists()
