"""Switches that must be set before Prefect or Dask is imported. A value that the site has set is left alone."""

import os
import urllib.request

_DEFAULTS = {
    # Nothing reports home.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # With Prefect imported, a Dask cluster otherwise logs some 40 lines.
    "DASK_LOGGING__DISTRIBUTED": "critical",
    # A flow called bare starts Prefect's own server, whose first start can exceed the default of 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
}
LOOPBACK = "127.0.0.1"
# For our own processes. Their matrices are small, and the idle threads of a BLAS spin.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# For the cluster that we start. It has no dashboard, and what feeds one takes its time from the workers' cores.
UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
}


def set_defaults() -> None:
    """Set the switches, and keep calls to our own servers away from a site's web proxy."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    proxies = urllib.request.getproxies()  # of the environment, or else of Windows or macOS
    exempt = proxies.pop("no", "")
    if proxies.keys() & {"http", "all"} and exempt != "*":
        # With `no_proxy` set Python no longer asks the system, so its proxies are named for all other calls.
        os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()})
        hosts = dict.fromkeys(filter(None, [*exempt.split(","), LOOPBACK, "localhost"]))
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(hosts)
