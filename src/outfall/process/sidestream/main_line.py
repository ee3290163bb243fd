"""The main line's steady state while its side stream runs in: it gives reject water, and takes the treated mean."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from outfall.errors import OutfallError
from outfall.process.asmg1 import ASMG1
from outfall.process.case import Case
from outfall.process.flowsheet import Flowsheet
from outfall.process.forcing import Forcing
from outfall.process.runs import TOLERANCE, Run, settle
from outfall.solver.block import Outputs
from outfall.solver.expression import Fields
from outfall.solver.network import Network, Record
from outfall.solver.steady import steady_state
from outfall.solver.stepper import Schedule, integrate


def _exchange(*, reject: Fields, given: Fields) -> Outputs:
    swapped = {name: given.treated * given[name] + (1 - given.treated) * reject[name] for name in ASMG1.components}
    return {"returned": reject | swapped, "report": reject}


class MainLine:
    """`reject` and `reports` belong to the present steady state. At first the reject water returns untreated."""

    def __init__(self, case: Case, drive: Forcing, lanes: int) -> None:
        sheet = Flowsheet(case.plant, drive.typical, lanes, self._attach)
        self._run = Run(0, case, drive, sheet, np.array(sheet.network.start))
        settle([self._run])
        self._read()

    def _attach(self, net: Network, reject: Record) -> Record:
        self._given = net.constant(dict.fromkeys((*ASMG1.components, "treated"), 0.0))
        outputs = net.add(_exchange, reject=reject, given=self._given)
        net.reported["reject"] = outputs["report"]
        return outputs["returned"]

    def _read(self) -> None:
        run = self._run
        if run.failure:
            raise OutfallError(run.explained_failure())
        (solution,) = integrate(
            [run.sheet.network], [Schedule(np.zeros(1), run.forcing.typical)], [run.state], TOLERANCE
        )
        self.reports = solution.reports
        self.reject = {name: float(values[0]) for name, values in self.reports.pop("reject").items()}

    def receive(self, treated: Mapping[str, float]) -> None:
        run, network = self._run, self._run.sheet.network
        for name in self._given.fields:
            network.values[self._given.at(name)] = 1.0 if name == "treated" else treated[name]
        state, found = steady_state(network, run.forcing.typical, run.state)
        if found:
            run.state = state
        else:
            settle([run])
        self._read()

    def state(self) -> dict[str, dict[str, float]]:
        return self._run.sheet.network.named(self._run.state.tolist())

    def layout(self) -> tuple[object, ...]:
        return self._run.sheet.network.layout()
