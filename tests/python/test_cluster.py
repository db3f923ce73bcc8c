"""The Dask driver, against a real scheduler and two workers on the loopback address."""

import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from distributed import Client, LocalCluster

DRIVER = Path(__file__).resolve().parents[2] / "cluster/dask_sweep.py"
PLAN = """
studies = ["path/ellipse-free", "needle/slowest"]
solvers = ["auto", "de"]
seeds = 6
set.budget.evaluations = 30000
"""


def summary(folder):
    with (folder / "summary.csv").open() as file:
        return [{**row, "seconds": None} for row in csv.DictReader(file)]


def test_a_killed_worker_loses_no_run_and_repeats_none(program, tmp_path):
    (tmp_path / "plan.toml").write_text(PLAN)
    subprocess.run([program, "sweep", "plan.toml", "--out", "local"], cwd=tmp_path, check=True)
    runs = tmp_path / "cluster/runs"

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        worker = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
        ]
        worker += [
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [subprocess.Popen(worker, start_new_session=True) for _ in range(2)]
        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=60)
            driver = [sys.executable, DRIVER, "plan.toml", "--scheduler", address]
            driver = subprocess.Popen(
                [*driver, "--out", "cluster", "--kinopt", program], cwd=tmp_path
            )
            while len(list(runs.glob("*.json"))) < 4 and driver.poll() is None:
                time.sleep(0.01)
            os.killpg(workers[0].pid, signal.SIGKILL)
            assert len(list(runs.glob("*.json"))) < 24
            assert driver.wait(timeout=120) == 0
        finally:
            for process in workers:
                process.kill()
                process.wait()

    assert len(list(runs.glob("*.json"))) == len(summary(tmp_path / "cluster")) == 24
    assert summary(tmp_path / "cluster") == summary(tmp_path / "local")
