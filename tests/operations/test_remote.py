"""A separately started Dask cluster, and a local S3 server for both the inputs and the results."""

import json
import logging
import socket
import subprocess
import sys

import fsspec
import pytest
from fleets import assert_same_numbers, outfall, run, sewage, wait_for, write_study

from outfall.base.errors import OutfallError
from outfall.flows import run_study
from outfall.runtime import cluster
from outfall.runtime.progress import listening
from outfall.store.folder import ResultsFolder
from outfall.store.reading import list_runs

SECRET = "made-up-secret-for-this-test"


@pytest.fixture
def s3(monkeypatch, tmp_path):
    import s3fs
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    settings = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "AWS_ACCESS_KEY_ID": "made-up-id",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
    }
    for name in ("AWS_PROFILE", "AWS_ENDPOINT_URL_S3", "AWS_SESSION_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()
    files = fsspec.filesystem("s3", use_listings_cache=False)
    files.makedirs("fleet", exist_ok=True)
    yield files
    s3fs.S3FileSystem.clear_instance_cache()
    server.stop()


@pytest.fixture
def dask(spawn, free_port):
    """Started before `s3` sets the environment, so the workers can reach neither the inputs nor the results."""
    address, quiet = f"tcp://127.0.0.1:{free_port()}", ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    logs = {"DASK_LOGGING__DISTRIBUTED": "info"}
    spawn("dask", "scheduler", "--host", address, *quiet, env=logs)
    options = ("--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", *quiet)
    workers = [spawn("dask", "worker", address, *options, env=logs) for _ in range(2)]
    wait_for(lambda: all("Registered to" in each.log.read_text() for each in workers), "the workers")
    return address


def test_a_study_on_a_cluster_into_s3_equals_the_local_run(dask, s3, tmp_path):
    """With no sweep, as that doubles the objects, and the mock is slow over each."""
    study = write_study(tmp_path / "in", {"north": sewage(2, 1), "south": sewage(2, 2)})
    s3.pipe({f"fleet/in/{path.name}": path.read_bytes() for path in study.parent.iterdir()})
    run(study, tmp_path / "local")

    remote = ("s3://fleet/in/study.yaml", "--out", "s3://fleet/out", "--scheduler", dask, "--json")
    done = outfall("run", *remote, env={"PREFECT_LOGGING_LEVEL": "INFO"})
    assert done.returncode == 0, done.stderr
    answer = json.loads(done.stdout)
    assert (answer["computed"], answer["store"][:20]) == (2, "s3://fleet/out/runs/")
    assert_same_numbers(tmp_path / "local", "s3://fleet/out")
    assert SECRET not in done.stdout + done.stderr
    assert SECRET.encode() not in s3.cat_file(f"{answer['store']}/zarr.json")

    with listening(lambda stage, *_: stage != "read" or pytest.fail("nothing has changed")):
        assert run_study("s3://fleet/in/study.yaml", "s3://fleet/out").reused == 2

    s3.pipe("fleet/in/study.yaml", study.read_bytes() + b"keep: {days: 0, runs: 1}\n")
    again = run_study("s3://fleet/in/study.yaml", "s3://fleet/out", scheduler=dask)
    assert (again.computed, again.reused) == (0, 2)
    assert (len(list_runs("s3://fleet/out")), s3.find(answer["store"])) == (1, [])


@pytest.mark.parametrize("place", ["disk", "s3"])
def test_a_live_writer_is_waited_for_and_a_dead_one_is_not(place, request, tmp_path):
    out = str(tmp_path) if place == "disk" else request.getfixturevalue("s3") and "s3://fleet/locked"
    hold = f"from outfall.store.folder import *\nwith ResultsFolder({out!r}).writer(): print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        try:
            assert holder.stdout.readline()
            with pytest.raises(OutfallError, match="Another run is writing"), ResultsFolder(out).writer():
                pass
        finally:
            holder.kill()
    with ResultsFolder(out).writer():
        pass


def test_a_missing_bucket_is_a_message(s3):
    with pytest.raises(OutfallError, match="Cannot write to s3://absent"), ResultsFolder("s3://absent/out").writer():
        pass
    with pytest.raises(OutfallError, match="Cannot write s3://absent"):  # as `outfall serve` asks when it starts
        ResultsFolder("s3://absent/out").check_writable()


def test_objects_are_removed_in_bulk_and_one_that_is_refused_is_named(s3, monkeypatch):
    storage, names = ResultsFolder("s3://fleet/bulk").storage, [f"cases/{number}" for number in range(20)]
    s3.pipe({storage.path(name): b"" for name in names})

    def refuse(path):
        raise PermissionError("Access Denied")

    monkeypatch.setattr(storage.fs, "rm_file", refuse)
    storage.remove(names[2:])
    assert set(storage.files("cases")) == set(names[:2])
    monkeypatch.setattr(storage.fs, "rm", lambda paths: None)  # as s3fs does when S3 refuses within a bulk request
    with pytest.raises(OutfallError, match=r"Cannot remove .*cases/0: Access Denied"):
        storage.remove_folder("cases")


def test_an_absent_scheduler_is_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(OutfallError, match="No Dask scheduler answers"):
            cluster.Cluster(address, None, tmp_path).start(1, ())


def test_a_worker_with_other_code_is_refused(tmp_path):
    from outfall.engine.worker import Job, run_batch
    from outfall.study import load_study, prepare, read_influent

    study = load_study(str(write_study(tmp_path, {"a": sewage(1)})))
    specs = prepare(study, study.plants[0], read_influent(study.plants[0])).cases
    with pytest.raises(OutfallError, match="another version"):
        run_batch([Job(specs[0])], ["the key that another version gave it"])
