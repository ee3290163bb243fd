"""The process that `outfall.runtime.server` starts: a Prefect server on loopback, which prints its port."""

import asyncio
import contextlib
import gc
import os
import shutil
import socket
import sqlite3
import sys
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from outfall.runtime.children import end_with_parent
from outfall.runtime.environment import LOOPBACK


def main(port: int, scheduling: bool, scratch: Path) -> None:
    """Serve on `port`, or on a free one if that is 0 or taken. Without PREFECT_HOME it keeps all in `scratch`."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError:
        listener = socket.create_server((LOOPBACK, 0))
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on

    end_with_parent(lambda: shutil.rmtree(scratch, ignore_errors=True))
    home = Path(os.environ.get("PREFECT_HOME") or scratch).expanduser().resolve()
    home.mkdir(parents=True, exist_ok=True)
    os.chdir(home)  # Prefect reads settings from files in the working directory
    # Prefect would copy its pages into its own installation, which may be read-only.
    os.environ.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(home / "pages"))
    os.environ["PREFECT_HOME"] = str(home)
    os.environ["PREFECT_SERVER_UI_API_URL"] = f"http://{LOOPBACK}:{port}/api"

    # The database's migrations take longer than the rest of the start, so an empty migrated one is kept as a pattern.
    database, pattern = home / "prefect.db", user_cache_path("outfall") / f"prefect-{version('prefect')}.db"
    is_new = not database.exists() and not any("DATABASE" in name for name in os.environ if name.startswith("PREFECT"))
    if is_new and _copy_database(pattern, database):
        os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"
    elif is_new:
        asyncio.run(_migrate())
        _copy_database(database, pattern)

    gc.disable()  # imports make many objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not scheduling)
    gc.freeze()
    gc.enable()
    uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])


async def _migrate() -> None:
    from prefect.server.database import provide_database_interface

    database = provide_database_interface()
    await database.create_db()
    await (await database.engine()).dispose()


def _copy_database(source: Path, target: Path) -> bool:
    """Copy a sound database to where none is. A damaged pattern is removed, so that it is made again."""
    if not source.is_file():
        return False
    partial = target.with_name(f"{target.name}.{os.getpid()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.closing(sqlite3.connect(source)) as old, contextlib.closing(sqlite3.connect(partial)) as new:
            old.backup(new)
            new.execute("SELECT version_num FROM alembic_version").fetchone()
        os.link(partial, target)  # unlike a rename, this never replaces a database that another server just opened
    except sqlite3.DatabaseError:
        if source.name != "prefect.db":
            with contextlib.suppress(OSError):
                source.unlink()
        return False
    except OSError:
        return False
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
    return True


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "scheduling", Path(sys.argv[3]))
