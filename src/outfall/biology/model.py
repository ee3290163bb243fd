"""What every biological model has: a composition table, a Gujer matrix, and the composites that are sums over them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from outfall.solver.expression import Fields, Value, absolute, maximum, total, with_slopes

TSS_PER_COD = 0.75  # the benchmarks', which holds 10 % of ash
COD_PER_VSS = 1.48  # Ekama & Wentzel (2004)
GRAMS_PER_MOL_N = 14.0
# BOD5 per g of degradable COD, as in BSM2 (Gernaey et al. 2014).
BOD_UNTREATED, BOD_TREATED = 0.65, 0.25

Element = Literal["cod", "nitrogen", "phosphorus", "charge", "solids"]
Kind = Literal[
    "inert", "substrate", "storage", "heterotroph", "pao", "nitrifier", "anammox",
    "do", "alkalinity", "nh4", "no3", "no2", "no", "n2o", "n2", "po4", "polyphosphate", "hydroxide", "mineral"
]  # fmt: skip
AUTOTROPHS: tuple[Kind, ...] = ("nitrifier", "anammox")
BIOMASS: tuple[Kind, ...] = ("heterotroph", "pao", *AUTOTROPHS)
ORGANIC: tuple[Kind, ...] = ("inert", "substrate", "storage", *BIOMASS)
OXIDISED: tuple[Kind, ...] = ("no3", "no2", "no", "n2o")
Row = Callable[[Fields], Mapping[str, Value]]  # coefficients by component, from the parameters
Content = float | str | Callable[[Mapping[str, Any]], Value]  # a number, a parameter's name, or a function of those


def monod(s: Value, half_saturation: Value) -> Value:
    return s / (half_saturation + s)


def inhibition(s: Value, half_inhibition: Value) -> Value:
    return half_inhibition / (half_inhibition + s)


def not_negative(c: Mapping[str, Value]) -> Fields:
    """Rates see negative states as zero. The solver is given the slope just above zero, which is the stiff one."""
    return Fields((name, with_slopes(maximum(value, 0.0), (1.0, value))) for name, value in c.items())


@dataclass(frozen=True)
class Component:
    """One row of a composition table. A name that starts with `X_` is a particulate.

    cod, nitrogen, phosphorus, solids: g in one unit of the component.
    charge: mol in one unit.
    residue: the share of its COD that ends as inert matter, and so is no part of its BOD5.
    in_sewage: the influent's ASM1 state that gives it, if that has another name, or its value in any sewage.
    stand_in: what one unit becomes in a biology that lacks it.
    floor: below this concentration, the solver's error counts against the floor.
    seed: in the sludge of a cold start, if not as in the sewage.
    kla_share: of a gas that air strips, its KLa over oxygen's. Its saturation is its value in sewage.
    passive: no organism depends on it, so it has no say in the solver's steps.
    """

    name: str
    kind: Kind
    cod: float = 0.0
    nitrogen: Content = 0.0
    phosphorus: Content = 0.0
    charge: float = 0.0
    solids: Content = 0.0
    residue: Content = 0.0
    in_sewage: str | float | None = None
    stand_in: Row | None = None
    floor: float = 1.0
    seed: float | None = None
    kla_share: float = 0.0
    passive: bool = False

    def content(self, element: Element | Literal["residue"], p: Mapping[str, Any]) -> Value:
        amount = getattr(self, element)
        return p[amount] if isinstance(amount, str) else amount(p) if callable(amount) else amount

    @property
    def background(self) -> float:
        """Its concentration in water that comes from a biology without it."""
        return self.in_sewage if isinstance(self.in_sewage, float) else 0.0


N2 = Component("S_N2", "n2", cod=-12 / 7, nitrogen=1.0)  # every model counts it, also where it is no state


def cod_to_n2(component: Component) -> float:
    """The g COD that a g of oxidised N takes up on its way to N2."""
    return N2.cod - component.cod


@dataclass(frozen=True)
class Process:
    """One row of the Gujer matrix: a rate in g/(m3 d) of concentrations and parameters, and its coefficients."""

    name: str
    source: str
    rate: Callable[[Fields, Fields], Value]
    stoichiometry: Row


class Bridge(NamedTuple):
    """Between a biology and ASM1, in whose terms sewage arrives and the digester's interfaces are written."""

    contents: Callable[[Mapping[str, Any]], Fields]
    to_asm1: Callable[[Mapping[str, Any], Mapping[str, Any]], dict[str, Any]]
    from_asm1: Callable[[Mapping[str, Any], Mapping[str, Any]], dict[str, Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Biology:
    """Concentrations `c` are in g/m3, alkalinity in mol/m3 and `T` in degC. They may be numbers, arrays or symbols.

    at_temperature: the parameters at a temperature within `temperature_range`.
    surface_kla: of an unaerated tank in the model's benchmark, 1/d.
    memory: the rates of states that belong to a tank's sludge, and that water does not carry along.
    n2o_pathways: the processes whose turnover of N2O is reported, by the name of the series.
    closing: by element, the component that closes its balance in every row, in this order.
    dosed_carbon: what external carbon is. bridge: for a biology that is not built on ASM1's states.
    """

    name: str
    table: tuple[Component, ...]
    parameters: tuple[str, ...]
    processes: tuple[Process, ...]
    at_temperature: Callable[[Fields, Value], Fields]
    temperature_range: tuple[float, float]
    surface_kla: float = 0.0
    memory: Mapping[str, Callable[[Fields, Fields], Value]] = field(default_factory=dict)
    n2o_pathways: Mapping[str, str] = field(default_factory=dict)
    closing: Mapping[Element, str] = field(default_factory=lambda: {"phosphorus": "S_PO4"})
    dosed_carbon: str = "S_S"
    bridge: Bridge | None = None

    def __repr__(self) -> str:
        return self.name

    @cached_property
    def components(self) -> tuple[str, ...]:
        return tuple(component.name for component in self.table)

    @cached_property
    def particulates(self) -> tuple[str, ...]:
        return tuple(name for name in self.components if name.startswith("X_"))

    @cached_property
    def solubles(self) -> tuple[str, ...]:
        return tuple(name for name in self.components if name not in self.particulates)

    @cached_property
    def passive(self) -> tuple[str, ...]:
        return tuple(component.name for component in self.table if component.passive)

    def of_kind(self, *kinds: Kind) -> tuple[str, ...]:
        return tuple(component.name for component in self.table if component.kind in kinds)

    def rates(self, c: Fields, p: Fields) -> dict[str, Value]:
        """Of each process. A rate sees no negative concentration, but under `signed_` and the component's name."""
        seen = Fields(not_negative(c), **{f"signed_{name}": c[name] for name in self.components})
        k = self.at_temperature(p, c.T)
        return {process.name: process.rate(seen, k) for process in self.processes}

    def matrix(self, p: Fields) -> dict[str, Mapping[str, Value]]:
        """The Gujer matrix by process, with the entries that close each row."""
        return {process.name: self._close(dict(process.stoichiometry(p)), p) for process in self.processes}

    def _close(self, row: dict[str, Value], p: Fields) -> dict[str, Value]:
        for element, name in self.closing.items():
            held = self.table[self.components.index(name)].content(element, p)
            row[name] = row.get(name, 0.0) - self.content(element, row, p, row) / held
        return row

    def conversion(self, rates: Mapping[str, Value], p: Fields) -> Fields:
        """Of each component, in g/(m3 d), from the processes named in `rates`."""
        net = Fields(dict.fromkeys((*self.components, N2.name), 0.0))
        for process, row in self.matrix(p).items():
            for name, coefficient in row.items():
                net[name] = net[name] + coefficient * rates.get(process, 0.0)
        return net

    def turnover(self, rates: Mapping[str, Value], p: Fields) -> dict[str, Value]:
        """What the balances of nitrogen and carbon need of these rates, in g/(m3 d)."""
        rows = {process.name: process.stoichiometry(p) for process in self.processes}

        def by_growth(*kinds: Kind) -> Fields:
            growing = [name for name, row in rows.items() if any(row.get(x) == 1.0 for x in self.of_kind(*kinds))]
            return self.conversion({name: rates[name] for name in growing}, p)

        nitrifiers, autotrophs = by_growth("nitrifier"), set(self.of_kind(*AUTOTROPHS))
        acceptors = set(self.of_kind("do", *OXIDISED))
        respiring = [name for name, row in rows.items() if acceptors & row.keys() and not autotrophs & row.keys()]
        return {
            "n2_formed": self.conversion(rates, p).S_N2,
            "nitrified": -nitrifiers.S_NH - self.particulate_nitrogen(nitrifiers, p),
            "organics_oxidised": -self.cod(self.conversion({name: rates[name] for name in respiring}, p)),
            "nitrifier_growth": self.cod(by_growth(*AUTOTROPHS)),
            **{name: absolute(rows[process]["S_N2O"]) * rates[process] for name, process in self.n2o_pathways.items()},
        }

    def content(self, element: Element, c: Mapping[str, Any], p: Mapping[str, Any], of: Iterable[str]) -> Any:
        """How much of an element the named components hold, per m3."""
        names = set(of)
        return total(each.content(element, p) * c[each.name] for each in self.table if each.name in names)

    def tss(self, c: Mapping[str, Any], p: Mapping[str, Any]) -> Any:
        return self.content("solids", c, p, self.particulates)

    def vss(self, c: Mapping[str, Any]) -> Any:
        return self.content("cod", c, {}, self.particulates) / COD_PER_VSS

    def cod(self, c: Mapping[str, Any]) -> Any:
        return self.content("cod", c, {}, self.of_kind(*ORGANIC))

    def degradable_cod(self, c: Mapping[str, Any], p: Mapping[str, Any]) -> Any:
        degradable = (each for each in self.table if each.kind in ("substrate", "storage", *BIOMASS))
        return total(each.cod * (1 - each.content("residue", p)) * c[each.name] for each in degradable)

    def particulate_nitrogen(self, c: Mapping[str, Any], p: Mapping[str, Any]) -> Any:
        return self.content("nitrogen", c, p, self.particulates)

    def soluble_nitrogen(self, c: Mapping[str, Any], p: Mapping[str, Any]) -> Any:
        """Dissolved N2 does not count."""
        return self.content("nitrogen", c, p, (name for name in self.solubles if name != N2.name))

    def nitrogen(self, c: Mapping[str, Any], p: Mapping[str, Any]) -> Any:
        return self.soluble_nitrogen(c, p) + self.particulate_nitrogen(c, p)

    def phosphorus(self, c: Mapping[str, Any], p: Mapping[str, Any]) -> Any:
        return self.content("phosphorus", c, p, self.components)

    def analyse(self, c: Mapping[str, Any], p: Mapping[str, Any], bod5_per_cod: float) -> dict[str, Any]:
        """What a laboratory would find, under the names of `outfall.biology.water`."""
        dissolved_organics = (name for name in self.of_kind(*ORGANIC) if name in self.solubles)
        return {
            "cod": self.cod(c),
            "bod5": bod5_per_cod * self.degradable_cod(c, p),
            "tss": self.tss(c, p),
            "tp": self.phosphorus(c, p),
            "sbn": self.content("nitrogen", c, p, dissolved_organics),
            "pbn": self.particulate_nitrogen(c, p),
            **{each.kind: c[each.name] for each in self.table if each.kind in ("nh4", *OXIDISED, "alkalinity")},
            "po4": c["S_PO4"],
        }

    def translate(self, source: Biology, c: Mapping[str, Value], p: Fields) -> Fields:
        """The water `c` of another biology in the components of this one."""
        water = Fields(
            (each.name, c[each.name] if each.name in source.components else each.background) for each in self.table
        )
        for component in source.table:
            if component.name in self.components:
                continue
            if component.stand_in is None:
                raise ValueError(f"{self} cannot place {component.name} of {source}: give it a `stand_in`")
            stand_in = component.stand_in(p)
            for name, amount in stand_in.items():
                water[name] = water[name] + amount * c[component.name]
            if component.phosphorus:  # what the stand-ins do not hold is set free
                lost = component.content("phosphorus", p) - self.content("phosphorus", stand_in, p, stand_in)
                water["S_PO4"] = water["S_PO4"] + lost * c[component.name]
        return water
