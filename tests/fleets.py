"""Small studies, and ways to run them, for the tests of the pipeline."""

import atexit
import functools
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import xarray as xr
import yaml

from outfall.base.errors import OutfallError
from outfall.flows import run_study
from outfall.runtime.progress import listening
from outfall.runtime.server import start_server
from outfall.store.reading import open_results
from outfall.study import CaseSpec

PATIENCE = 300  # seconds: only a hang takes this long, even on a busy machine that has yet to compile
OUTFALL = (sys.executable, "-P", "-m", "outfall.cli")


def sewage(days=30, seed=0, start="2024-03-01"):
    """Daily lab values of ordinary sewage at about the size of BSM2. The first is in row 2 of its CSV."""
    noise = 1 + 0.05 * np.random.default_rng(seed).standard_normal((7, days))
    usual = {"flow": 20_000, "cod": 590, "bod5": 290, "tss": 370, "tkn": 55, "nh4": 30, "temperature": 15}
    columns = {name: (value * each).round(2) for (name, value), each in zip(usual.items(), noise, strict=True)}
    return pd.DataFrame({"date": pd.date_range(start, periods=days)} | columns)


def write_sewage(path, table):
    units = {"flow": "m3/d", "temperature": "degC", "alkalinity": "mol/m3"}
    headers = {name: f"{name} ({units.get(name, 'mg/L')})" for name in table if name != "date"}
    table.rename(columns=headers).to_csv(path, index=False)


def write_study(folder, plants, **keys):
    """`plants` gives each id its sewage, or that and its keys as a pair."""
    folder.mkdir(parents=True, exist_ok=True)
    entries = []
    for number, (plant, given) in enumerate(plants.items()):
        table, own = given if isinstance(given, tuple) else (given, {})
        write_sewage(folder / f"{number}.csv", table)
        entries.append({"id": plant, "template": "bsm2", "influent": f"{number}.csv"} | own)
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump({"name": "test", "plants": entries} | keys, sort_keys=False), encoding="utf-8")
    return path


@functools.cache
def _threads():
    from distributed import LocalCluster

    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    cluster = LocalCluster(n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None, **loopback)
    atexit.register(cluster.close)
    return cluster


def run(study, out):
    """`run_study` on one Dask cluster for all tests, which spares each the seconds that workers take to start."""
    return run_study(study, out, scheduler=_threads().scheduler_address)


def server_url():
    """Of the one Prefect server that the tests of this process share."""
    server = start_server()
    server.wait()
    return server.url


def outfall(*arguments, env=None):
    command = [*OUTFALL, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | (env or {}), timeout=PATIENCE)


def assert_same_numbers(one, other):
    """Every variable of the root and of the daily series, bit for bit."""
    for group in (None, "daily"):
        pair = (open_results(out, group=group).drop_vars("input_file", errors="ignore") for out in (one, other))
        xr.testing.assert_equal(*pair)


def cached(out):
    """When each cached case was written."""
    return {path.name: path.stat().st_mtime_ns for path in out.glob("cases/*/*") if not path.suffix}


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return found


def living(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if is_alive(process)]


# What follows runs in other processes, and so must be importable by name.


def run_until_killed(study, out, stage, pipe):
    """Die by SIGKILL on reaching `stage`, or within it if it counts its work, after naming our children."""

    def die(at, done, total):
        if at == stage and (done or stage not in ("read", "simulate", "score", "publish")):
            pipe.send([child.pid for child in psutil.Process().children(recursive=True)])
            os.kill(os.getpid(), signal.SIGKILL)

    with listening(die):
        run_study(study, out, workers=1 if stage == "simulate" else None)  # only then is a worker alive


def run_until_full(study, out, stage, pipe):
    """From `stage` on, the operating system refuses to write more than 1 kB to a file."""
    import resource  # Windows has none

    def fill(at, done, total):
        if at == stage and (done or stage == "read"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))

    try:
        with listening(fill):
            run_study(study, out)
    except OutfallError as error:
        pipe.send(str(error))


class DeadlyCase(CaseSpec):
    """Takes its worker down, as a crash in compiled code would."""

    def build(self):
        os.kill(os.getpid(), signal.SIGKILL)
