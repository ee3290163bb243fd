"""What real machines do to a run: power cuts, proxies, read-only homes, web servers, and the ways of Windows."""

import os
import random
import subprocess
import sys
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer
from unittest import mock

import httpx
import pytest
from fleets import PATIENCE

from outfall.base import shell, storage
from outfall.base.errors import OutfallError
from outfall.base.files import read_bytes
from outfall.runtime import children, cluster, environment
from outfall.solver import cache


@pytest.fixture
def compiled_code(tmp_path, monkeypatch):
    monkeypatch.setenv("OUTFALL_CACHE_DIR", str(tmp_path / "compiled"))
    cache.cache_folder.cache_clear()
    yield tmp_path / "compiled"
    cache.cache_folder.cache_clear()


def double(x):
    return 2 * x


DAMAGES = {
    "emptied": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeroed within": lambda content: content[:200] + bytes(64) + content[264:],
    "overwritten": lambda content: random.Random(0).randbytes(len(content)),
}


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_damaged_compiled_code_is_compiled_again_and_mended(compiled_code, kind):
    def times_loaded():
        function = cache.compiled(double)
        assert function(21.0) == 42
        return sum(function.stats.cache_hits.values())

    assert (times_loaded(), times_loaded()) == (0, 1)
    for name, damage in DAMAGES.items():
        for path in compiled_code.rglob(f"*.{kind}"):
            path.write_bytes(damage(path.read_bytes()))
        assert (times_loaded(), times_loaded()) == (0, 1), name


def test_where_nothing_can_be_kept_workers_share_our_temporary_folder(compiled_code, tmp_path, monkeypatch):
    compiled_code.write_text("a file in the way, which stops root too")
    monkeypatch.setattr(children, "start", start := mock.Mock())
    cluster._LocalWorkers("", 1, tmp_path)
    ours = cache.cache_folder()
    cache.cache_folder.cache_clear()
    monkeypatch.setenv("OUTFALL_CACHE_DIR", start.call_args.kwargs["env"]["OUTFALL_CACHE_DIR"])
    assert cache.cache_folder() == ours
    assert tmp_path not in ours.parents


def test_a_child_has_no_pipe_for_its_standard_input(tmp_path):
    """On Windows a read of one would hold up the import of NumPy."""
    (tmp_path / "child.py").write_text("import os, stat; raise SystemExit(40 + stat.S_ISFIFO(os.fstat(0).st_mode))")
    assert children.start("child", env=os.environ | {"PYTHONPATH": str(tmp_path)}).wait(PATIENCE) == 40


def test_workers_that_never_join_end_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_FOR_WORKERS_SECONDS", -1)
    sleeper = [sys.executable, "-c", f"import time; time.sleep({PATIENCE})"]
    monkeypatch.setattr(children, "start", lambda *_, **__: subprocess.Popen(sleeper))
    with cluster.Cluster(None, 1, tmp_path) as hung, pytest.raises(OutfallError, match="have not started"):
        hung.start(1, ())
        list(hung.execute([{}]))


@pytest.fixture
def web():
    """Starts a server on loopback that answers each status in turn, and then the last. Gives address and calls."""
    servers = []

    def start(*statuses):
        calls = []

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                calls.append(self.path)
                self.send_response(statuses[min(len(calls), len(statuses)) - 1])
                self.send_header("Content-Length", "2")
                self.end_headers()
                self.wfile.write(b"ok" * (self.command == "GET"))

            do_HEAD = do_GET

            def log_message(self, *_):
                pass

        servers.append(server := HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}", calls

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def test_the_systems_proxy_is_kept_for_others_and_spared_our_own_calls(web, monkeypatch):
    (proxy, proxied), (ours, _) = web(502), web(200)

    def as_on_windows():
        return urllib.request.getproxies_environment() or {"http": proxy, "https": proxy}

    monkeypatch.setattr(urllib.request, "getproxies", as_on_windows)
    monkeypatch.setattr(httpx._utils, "getproxies", as_on_windows)
    without = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    with mock.patch.dict(os.environ, without, clear=True):
        assert httpx.get(ours).status_code == 502
        environment.set_defaults()
        assert (httpx.get(ours).status_code, len(proxied)) == (200, 1)
        assert as_on_windows()["https"] == proxy


def test_a_busy_web_server_is_asked_again_and_a_refusal_is_named(web, monkeypatch):
    monkeypatch.setattr(storage, "RETRY_SECONDS", (0, 0, 0))
    assert read_bytes(web(503, 503, 429, 429, 200)[0] + "/a.csv") == b"ok"
    for status, words in {401: "answered 401", 403: "answered 403", 503: "answered 503", 404: "no such file"}.items():
        address, calls = web(status)
        with pytest.raises(OutfallError, match=words):
            read_bytes(f"{address}/a.csv")
        assert (len(calls) > 2) == (status == 503)  # one try is a HEAD and a GET


@pytest.mark.parametrize(("system", "quoted"), [("win32", r'"my plants\a.yaml"'), ("darwin", r"'my plants\a.yaml'")])
def test_a_command_is_quoted_for_the_users_shell(system, quoted):
    with mock.patch.object(sys, "platform", system):
        assert shell.quote(r"my plants\a.yaml") == quoted
