"""The speed figures of docs/performance.md, as ratios in one run. Run it on an otherwise idle machine.

python benchmarks/speed.py                  all parts, about 20 minutes on 2 cores
python benchmarks/speed.py simulator steps  some of them
python benchmarks/speed.py --whole-peer 15  bsm2-python runs all 609 days at that step: 5 minutes more, or 40 at 1
"""

from __future__ import annotations

import argparse
import os
import platform

import speed_commands
import speed_release
import speed_simulator


def main() -> None:
    parts = {
        "simulator": lambda: speed_simulator.beside_the_peer(arguments.whole_peer),
        "release": speed_release.beside_the_release,
        "python": speed_simulator.one_plant,
        "steps": speed_simulator.anatomy_of_a_step,
        "start": speed_commands.start_up,
        "fleet": speed_commands.fleet,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--whole-peer", type=int, choices=(15, 1), action="append", default=[], metavar="MINUTES")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"no part {unknown.pop()}; choose from {', '.join(parts)}")

    print(f"{speed_simulator.processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in arguments.parts or parts:
        print(f"\n## {name}\n", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
