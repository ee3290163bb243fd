"""The process that `outfall.runtime.cluster` starts for each local worker."""

import asyncio
import gc
import importlib
import sys
import traceback

from outfall.runtime.children import FAILED, end_with_parent
from outfall.runtime.environment import LOOPBACK, UNWATCHED


async def work(scheduler: str, scratch: str) -> None:
    import dask.config
    from distributed import Worker

    dask.config.set(UNWATCHED)
    importlib.import_module("outfall.engine.worker")
    gc.freeze()
    gc.enable()
    async with Worker(
        scheduler,
        nthreads=1,
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        memory_limit=0,
        local_directory=scratch,
    ) as worker:
        await worker.finished()


if __name__ == "__main__":
    end_with_parent()
    gc.disable()  # imports make many objects and no garbage
    try:
        asyncio.run(work(*sys.argv[1:]))
    except Exception:  # noqa: BLE001
        traceback.print_exc()
        sys.exit(FAILED)
