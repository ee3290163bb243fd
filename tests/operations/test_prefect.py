"""Prefect as its users know it: profiles, subflows, names, states, logs and notification blocks."""

import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import fleets
import psutil
import pytest
from fleets import run, sewage, wait_for, write_study

from outfall.base.errors import OutfallError
from outfall.flows import run_study
from outfall.flows.fleet import fleet_flow
from outfall.runtime.progress import listening
from outfall.runtime.server import prefect_server

from prefect import flow, get_client, get_run_logger  # isort: skip  (after Outfall, which sets its switches)

PLANTS = {"north": (sewage(3), {"model": "asm1"}), "<b>south</b>": sewage().assign(flow=-1.0)}
LINK = "https://example.org/page?id=7"


def test_a_small_run_that_nobody_watches_starts_no_process(tmp_path, monkeypatch):
    for name in ("PREFECT_HOME", "PREFECT_LOGGING_LEVEL"):
        monkeypatch.delenv(name, raising=False)
    before, seen = set(psutil.Process().children()), set()
    with listening(lambda *_: seen.update(psutil.Process().children())):
        summary = run_study(write_study(tmp_path, PLANTS), tmp_path / "out")
    assert (summary.computed, seen - before) == (1, set())
    assert "flow-range" in {each.rule for each in summary.findings}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Three runs of one study: under a profile that names the server, then twice within a user's flow."""
    from prefect.context import use_profile
    from prefect.settings import PREFECT_API_URL, Profile

    folder = tmp_path_factory.mktemp("recorded")
    study, out = write_study(folder, PLANTS, name="North & South"), folder / "out"

    @flow
    def nightly_jobs():
        get_run_logger().info("See %s", LINK)
        return run_study(study, out), fleet_flow(study, out)

    with use_profile(Profile(name="site", settings={PREFECT_API_URL: fleets.server_url()})):
        summaries = (run_study(study, out), *nightly_jobs())
        client = get_client(sync_client=True)
    runs = sorted(client.read_flow_runs(), key=lambda each: each.created)
    return SimpleNamespace(client=client, summaries=summaries, ours=[each for each in runs if "North" in each.name])


def test_the_profiles_server_has_the_run_and_a_users_flow_its_subflows(recorded):
    assert [each.parent_task_run_id is not None for each in recorded.ours] == [False, True, True]
    assert [(each.computed, each.reused) for each in recorded.summaries] == [(1, 0), (0, 1), (0, 1)]


def test_a_run_is_named_after_its_study_and_its_state_says_what_is_missing(recorded):
    first = recorded.ours[0]
    assert first.name.startswith(f"North-South-{first.created:%Y}")
    assert (first.state.is_completed(), first.state_name) == (True, "PartlyCompleted")
    assert "1 of 2 cases" in first.state.message


def test_the_stages_are_tasks_and_their_progress_is_in_the_log(recorded):
    def tasks():
        own = [each for each in recorded.client.read_task_runs() if each.flow_run_id == recorded.ours[0].id]
        return {each.name.rpartition("-")[0] for each in own}

    wait_for(lambda: {"read", "check influent", "simulate", "score", "publish"} <= tasks(), "the tasks' records")
    wait_for(
        lambda: {"simulate: 1 of 1", f"See {LINK}"} <= {each.message for each in recorded.client.read_logs()}, "logs"
    )


@pytest.mark.parametrize(("flow_name", "shown"), [("outfall", "https://example.org/page?***"), ("theirs", LINK)])
def test_secrets_are_hidden_in_our_own_runs_logs_alone(flow_name, shown):
    record = logging.makeLogRecord({"msg": LINK, "flow_name": flow_name})
    assert logging.getLogger("prefect.flow_runs").filter(record)
    assert record.getMessage() == shown


@pytest.fixture
def inbox():
    """A webhook on loopback, saved as the block `custom-webhook/test`, and what it has received."""
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    received = []

    class Webhook(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Webhook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        content = {"subject": "{{subject}}", "body": "{{body}}"}
        block = CustomWebhookNotificationBlock(
            name="test", url=f"http://127.0.0.1:{server.server_port}", json_data=content
        )
        with prefect_server():
            block.save("test", overwrite=True)
        yield received
        server.shutdown()


def test_a_held_back_plant_or_a_failure_calls_the_notification_block(tmp_path, inbox):
    def night(plants, notify="custom-webhook/test"):
        return run(write_study(tmp_path, plants, notify=notify), tmp_path / "out")

    night({"north": PLANTS["north"]})
    assert inbox == []
    night(PLANTS)
    with pytest.raises(OutfallError):
        night({"south": PLANTS["<b>south</b>"]})
    assert [("is published" in each["subject"], "failed" in each["subject"]) for each in inbox] == [(1, 0), (0, 1)]
    assert all("row 2" in each["body"] for each in inbox)

    unsent = night(PLANTS, "custom-webhook/absent")
    assert unsent.store
    assert "no such block" in unsent.findings[-1].message
