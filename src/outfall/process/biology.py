"""What every biological model has: components, a Gujer matrix, and the composite quantities that follow from them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from outfall.solver.expression import Fields, Value, maximum, total, with_slopes

TSS_PER_COD = 0.75
GRAMS_PER_MOL_N = 14.0


def monod(s: Value, half_saturation: Value) -> Value:
    return s / (half_saturation + s)


def inhibition(s: Value, half_inhibition: Value) -> Value:
    return half_inhibition / (half_inhibition + s)


def not_negative(c: Mapping[str, Value]) -> Fields:
    """Rates see negative states as zero. The solver is given the slope just above zero, which is the stiff one."""
    return Fields((name, with_slopes(maximum(value, 0.0), (1.0, value))) for name, value in c.items())


@dataclass(frozen=True)
class Process:
    """One row of the Gujer matrix: a rate in g/(m3 d) of concentrations and parameters, and its coefficients."""

    name: str
    rate: Callable[[Fields, Fields], Value]
    stoichiometry: Callable[[Fields], Mapping[str, Value]]


@dataclass(frozen=True)
class Gas:
    """A dissolved gas that aeration strips: its KLa as a share of oxygen's, and its saturation under air in g/m3."""

    kla_share: float
    saturation: float


@dataclass(frozen=True, eq=False, repr=False)
class Biology:
    name: str
    components: tuple[str, ...]
    parameters: tuple[str, ...]
    processes: tuple[Process, ...]
    at_temperature: Callable[[Fields, Value], Fields]  # the parameters at a temperature in degC
    temperature_range: tuple[float, float]
    nitrifiers: tuple[str, ...]
    nitrate: str
    oxidised_nitrogen: Mapping[str, float]  # the g COD that a g N takes up on its way to N2
    anions: tuple[str, ...]
    gases: Mapping[str, Gas]
    from_asm1: Mapping[str, str | float]  # for each component that ASM1 lacks, its ASM1 state or its value in sewage

    def __repr__(self) -> str:
        return self.name

    @property
    def biomass(self) -> tuple[str, ...]:
        return ("X_BH", *self.nitrifiers)

    @property
    def particulates(self) -> tuple[str, ...]:
        return tuple(name for name in self.components if name.startswith("X_"))

    @property
    def solubles(self) -> tuple[str, ...]:
        return tuple(name for name in self.components if name.startswith("S_"))

    def rates(self, c: Fields, p: Fields) -> dict[str, Value]:
        """Of each process, at the concentrations and temperature `c`."""
        seen, k = not_negative(c), self.at_temperature(p, c.T)
        return {process.name: process.rate(seen, k) for process in self.processes}

    def conversion(self, rates: Mapping[str, Value], p: Fields) -> Fields:
        """Of each component, in g/(m3 d), from the processes named in `rates`."""
        net = Fields(dict.fromkeys((*self.components, "S_N2"), 0.0))
        for process in self.processes:
            for name, coefficient in process.stoichiometry(p).items():
                net[name] = net[name] + coefficient * rates.get(process.name, 0.0)
        return net

    def particulate_cod(self, c: Fields) -> Value:
        return total(c[name] for name in ("X_I", "X_S", "X_P", *self.biomass))

    def tss(self, c: Fields) -> Value:
        return TSS_PER_COD * self.particulate_cod(c)

    def cod(self, c: Fields) -> Value:
        return c.S_I + c.S_S + self.particulate_cod(c)

    def degradable_cod(self, c: Fields, p: Fields) -> Value:
        return c.S_S + c.X_S + (1 - p.f_P) * total(c[name] for name in self.biomass)

    def particulate_nitrogen(self, c: Fields, p: Fields) -> Value:
        return c.X_ND + p.i_XB * total(c[name] for name in self.biomass) + p.i_XP * (c.X_I + c.X_P)

    def soluble_nitrogen(self, c: Mapping[str, Value]) -> Value:
        """Dissolved N2 does not count."""
        return total(c[name] for name in ("S_NH", "S_ND", *self.oxidised_nitrogen))

    def nitrogen(self, c: Fields, p: Fields) -> Value:
        return self.soluble_nitrogen(c) + self.particulate_nitrogen(c, p)
