"""Scheduled runs on a real Prefect server, by `outfall serve` and by `prefect.yaml` with a worker."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from datetime import timedelta
from importlib.resources import files
from pathlib import Path
from urllib.request import urlopen
from zoneinfo import ZoneInfo

import pytest
import yaml
from fleets import PATIENCE, assert_same_numbers, living, sewage, wait_for, write_study

from outfall.store.reading import open_results

PLANTS = {"north": (sewage(3), {"model": "asm1"}), "<b>south</b>": sewage().assign(flow=-1.0)}
EAGER = {
    "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
    "PREFECT_RUNNER_POLL_FREQUENCY": "1",
    "PREFECT_WORKER_QUERY_SECONDS": "1",
}


def test_scheduled_runs_fire_and_publish(tmp_path, spawn):
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.client.schemas.schedules import CronSchedule

    # Every 5 seconds, so that runs fall due while one is under way.
    study = write_study(tmp_path, PLANTS, schedule={"cron": "* * * * * */5", "timezone": "Europe/Lisbon"})
    env = EAGER | {"PREFECT_HOME": str(tmp_path / "prefect")}
    serve = spawn("outfall.cli", "serve", study, "--out", tmp_path / "served", "--port", 0, env=env)
    address = wait_for(lambda: re.search(r"http://127.0.0.1:\d+", serve.log.read_text()), "the server")[0]
    client, env = SyncPrefectClient(f"{address}/api"), env | {"PREFECT_API_URL": f"{address}/api"}
    with urlopen(address) as page:  # served from the server's home, so also where the installation is read-only
        assert b"<html" in page.read()
    assert list((tmp_path / "prefect/pages").rglob("index.html"))
    (served,) = client.read_deployments()
    assert served.schedules[0].schedule.timezone == "Europe/Lisbon"

    def runs(deployment, state):
        return [
            each for each in client.read_flow_runs() if each.deployment_id == deployment.id and each.state_name == state
        ]

    def stop_after_the_first(deployment):
        wait_for(lambda: runs(deployment, "Cancelled"), "a run to be turned away while another is under way")
        client.pause_deployment(deployment.id)

    spawn("prefect", "worker", "start", "--pool", "outfall", "--type", "process", "--install-policy", "never", env=env)
    stop_after_the_first(served)
    wait_for(client.read_work_pools, "the worker's pool")
    places = {"OUTFALL_STUDY": str(study), "OUTFALL_OUT": str(tmp_path / "pooled")}
    bundled = files("outfall.deployments") / "prefect.yaml"
    assert (
        spawn("prefect", "--no-prompt", "deploy", "--all", "--prefect-file", bundled, env=env | places).wait(PATIENCE)
        == 0
    )
    pooled = client.read_deployment_by_name("outfall/nightly")
    ahead = wait_for(lambda: len(found := runs(pooled, "Scheduled")) >= 3 and found, "three nights to be scheduled")
    times = sorted(each.expected_start_time.astimezone(ZoneInfo("UTC")) for each in ahead)
    assert ({f"{each:%H:%M}" for each in times}, times[1] - times[0]) == ({"02:30"}, timedelta(days=1))
    client.update_deployment_schedule(pooled.id, pooled.schedules[0].id, schedule=CronSchedule(cron="* * * * * */5"))
    stop_after_the_first(pooled)

    for deployment in (served, pooled):
        assert wait_for(lambda: runs(deployment, "PartlyCompleted"), deployment.name)[0].auto_scheduled  # noqa: B023
        assert not runs(deployment, "Failed")
    assert open_results(tmp_path / "served")["status"].values[0, 0] == "ok"
    assert_same_numbers(tmp_path / "served", tmp_path / "pooled")

    artifacts = {each.key: each.data for each in client.read_artifacts()}
    assert "1 failed" in artifacts["outfall-summary"]
    assert "<b>" not in artifacts["outfall-summary"] + artifacts["outfall-findings"]
    assert json.loads(artifacts["outfall-findings"])["plant_id"][0] == r"\<b\>south\</b\>"
    assert "flow-range" in json.loads(artifacts["outfall-contracts"])["check"]
    assert "row 2" in json.loads(artifacts["outfall-findings"])["message"][0]

    client.create_flow_run_from_deployment(served.id)
    client.resume_deployment(served.id)
    children = wait_for(lambda: len(found := serve.children(recursive=True)) > 1 and found, "another run to start")
    serve.terminate()
    serve.wait(PATIENCE)
    assert living(children) == []


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd's checker")
def test_the_systemd_unit_is_well_formed(tmp_path):
    unit = (files("outfall.deployments") / "outfall.service").read_text()
    (tmp_path / "outfall.service").write_text(unit.replace("/opt/outfall/bin/outfall", sys.executable))
    checked = subprocess.run(
        ["systemd-analyze", "verify", tmp_path / "outfall.service"], capture_output=True, text=True
    )
    assert "outfall.service" not in checked.stderr
    assert checked.returncode == 0


def test_the_compose_file_publishes_no_port_beyond_loopback():
    services = yaml.safe_load((files("outfall.deployments") / "compose.yaml").read_text())["services"]
    assert [port for service in services.values() for port in service.get("ports", ())] == ["127.0.0.1:4200:4200"]


def test_the_container_image_takes_every_package_and_nothing_else_of_a_checkout():
    root = Path(__file__).parents[2]
    build = yaml.safe_load((root / "deployments/compose.yaml").read_text())["x-outfall"]["build"]["dockerfile_inline"]
    copied = {name for line in build.splitlines() if line.startswith("COPY") for name in line.split()[1:-1]}
    folders = tomllib.loads((root / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"].values()
    assert copied == {"pyproject.toml", "constraints.txt", "README.md", *(each.split("/")[0] for each in folders)}
