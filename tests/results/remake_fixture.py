"""Makes the kept store of the current format: `python tests/results/remake_fixture.py`.

Run it when FORMAT_VERSION is raised. The store of a released format is never made again: it stands for users' stores.
"""

import os
import tempfile
import zipfile
from pathlib import Path

import fsspec

from outfall.flows import run_study
from outfall.store.folder import FORMAT_VERSION

STUDY = """\
name: fixture
plants:
  - id: north
    template: bsm2
    influent: north.csv
    measurements: {effluent_nh4: 0.8}
    tags: {region: coast}
    changes: [{from: 2024-03-03, do_setpoint: 1.5}]
  - {id: south, template: bsm2, influent: south.csv}
sweep: {do_setpoint: [1.0, 2.0]}
keep: {days: 0, runs: 1}
"""
HEADER = "date,flow (m3/d),cod (mg/L),tkn (mg/L)\n"
FILES = {
    "study.yaml": STUDY,
    "north.csv": HEADER + "2024-03-01,20000,590,55\n2024-03-02,21000,,\n2024-03-03,19000,610,57\n",
    "south.csv": HEADER + "2024-03-01,-999,590,55\n2024-03-02,21000,580,54\n",
}

if __name__ == "__main__":
    target = Path(__file__).resolve().with_name(f"format-{FORMAT_VERSION}.zip")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        # A store names its input files, so they are read from an address that is the same on every machine.
        fsspec.filesystem("memory").pipe({f"/fixture/{name}": text.encode() for name, text in FILES.items()})
        for _ in range(2):  # the first run is pruned to its scores
            run_study("memory://fixture/study.yaml", folder)
        for path in sorted(Path(folder).rglob("*")):
            if path.is_file() and path.relative_to(folder).parts[0] not in ("cases", "report.html"):
                archive.write(path, os.path.relpath(path, folder))
    print(target)
