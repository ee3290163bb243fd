"""A study's factors for the CO2e account, each with its source."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from outfall.base.model import FROM_STUDY, Frozen, HasShortForm, NotNegative
from outfall.scores.charges import GridCarbon


class EmissionFactor(HasShortForm):
    """An emission factor, with where it comes from."""

    value: NotNegative
    source: str = FROM_STUDY
    year: Annotated[int, Field(ge=1950, le=2200)] | None = None


class Potentials(Frozen):
    """Global warming potentials, in kg CO2e per kg of the gas. Methane's is for non-fossil methane."""

    n2o: Annotated[float, Field(ge=100, le=500)]
    ch4: Annotated[float, Field(ge=1, le=150)]
    source: str = FROM_STUDY
    year: Annotated[int, Field(ge=1950, le=2200)] | None = None


GWP = {  # over 100 years
    "AR4": Potentials(n2o=298, ch4=25, source="IPCC AR4 WG1, Table 2.14", year=2007),
    "AR5": Potentials(n2o=265, ch4=28, source="IPCC AR5 WG1, Table 8.7", year=2013),
    "AR6": Potentials(n2o=273, ch4=27, source="IPCC AR6 WG1, Table 7.15", year=2021),
}


def cite(given: EmissionFactor | Potentials) -> str:
    return f"{given.source}, {given.year}" if given.year else given.source


def _named_or_given(given: Any) -> Any:
    """Checked here, so that a fault is worded once and not for each form."""
    if isinstance(given, dict):
        return Potentials.model_validate(given)
    if not (isinstance(given, Potentials) or (isinstance(given, str) and given in GWP)):
        raise ValueError(f"give one of {', '.join(GWP)}, or numbers, as in {{n2o: 273, ch4: 27}}")
    return given


_IPCC_WASTEWATER = "IPCC, Refinement to the 2006 Guidelines, vol. 5, Table 6.8A"
_PER_KWH = {"kg/kwh": 1.0, "g/kwh": 1e-3, "kg/mwh": 1e-3, "t/mwh": 1.0, "t/kwh": 1e3, "lb/mwh": 0.45359237e-3}
_CLEANEST_GRID = 0.002  # kg CO2e/kWh, unless it is 0
_METHANOL = "Flores-Alsina et al., BSM2G: 1.54 per kg methanol of 1.5 kg COD"


def _published(value: float, description: str, source: str, year: int) -> Any:
    return Field(default=EmissionFactor(value=value, source=source, year=year), description=description)


class Greenhouse(Frozen):
    """The factors of the CO2e account."""

    gwp: Annotated[str | Potentials, BeforeValidator(_named_or_given)] = Field(
        default="AR6", description="IPCC report whose 100-year potentials are used, or the numbers"
    )
    n2o_basis: Literal["model", "ipcc", "measured"] | None = Field(
        default=None, description="Which N2O enters `co2e`; default: measured where a factor is given, else the model's"
    )
    n2o_measured: EmissionFactor | None = Field(default=None, description="The plant's own kg N2O-N per kg influent N")
    n2o_ipcc: EmissionFactor = _published(0.016, "kg N2O-N per kg influent N", _IPCC_WASTEWATER, 2019)
    n2o_effluent: EmissionFactor = _published(0.005, "kg N2O-N per kg N discharged", _IPCC_WASTEWATER, 2019)
    methane_leak: EmissionFactor = _published(
        0.05, "Share of the digester's methane that escapes", "IPCC Guidelines, vol. 5, section 4.1", 2006
    )
    methane_bypass: EmissionFactor = _published(
        0.028,
        "kg CH4 per kg COD that is not treated",
        "IPCC, Refinement to the 2006 Guidelines, vol. 5, Table 6.3",
        2019,
    )
    electricity: EmissionFactor = _published(0.481, "kg CO2e/kWh", "Ember, world average of power generation", 2023)
    electricity_by_time: tuple[GridCarbon, ...] = Field(
        default=(), description="Rows, or a table, that take the place of `electricity` at their times"
    )
    heat: EmissionFactor = _published(0.202, "kg CO2e/kWh", "IPCC Guidelines, vol. 2, Table 2.2, natural gas", 2006)
    carbon: EmissionFactor = _published(1.03, "kg CO2e per kg COD of external carbon", _METHANOL, 2011)
    metal: EmissionFactor = _published(
        0.106, "kg CO2e per mol of iron or aluminium", "INCOPA, mean of coagulants", 2014
    )
    sludge: EmissionFactor | None = Field(
        default=None, description="kg CO2e per tonne of dry solids hauled and disposed of"
    )

    @field_validator("electricity", "heat", mode="before")
    @classmethod
    def _read_unit(cls, given: Any) -> Any:
        """As in `400 g/kWh` or `850 lb CO2e/MWh`."""
        if isinstance(given, dict) and "value" in given:
            return given | {"value": cls._read_unit(given["value"])}
        if not (isinstance(given, str) and (parts := re.fullmatch(r"\s*(\d*\.?\d+)\s*(\D.*/.+)", given))):
            return given
        if (unit := re.sub(r"\s|co[2₂](-?eq?)?", "", parts[2].lower())) not in _PER_KWH:
            raise ValueError(f"{given!r} cannot be read; give it in kg/kWh, g/kWh, kg/MWh, t/MWh or lb/MWh")
        return float(parts[1]) * _PER_KWH[unit]

    @model_validator(mode="after")
    def _factors_are_usable(self) -> Self:
        if self.n2o_basis == "measured" and self.n2o_measured is None:
            raise ValueError("`n2o_basis: measured` needs `n2o_measured`, in kg N2O-N per kg influent N")
        # The ceilings catch a percentage given for a share, and grams given for kilograms.
        ceilings = {"n2o_measured": 0.2, "n2o_ipcc": 0.2, "n2o_effluent": 0.2, "methane_leak": 1.0}
        ceilings["methane_bypass"] = 0.25  # all of the COD
        for key, ceiling in (ceilings | {"electricity": 2.0, "heat": 2.0}).items():
            if (factor := getattr(self, key)) is not None and factor.value > ceiling:
                unit = "a share, so write 0.01 for 1 %" if key in ceilings else "in kg CO2e/kWh, not in grams"
                raise ValueError(f"`{key}` is {factor.value:g}, above {ceiling:g}; it is {unit}")
        if 0 < self.electricity.value < _CLEANEST_GRID:
            raise ValueError(f"`electricity` is {self.electricity.value:g}; it is in kg CO2e/kWh, not in tonnes")
        return self

    @property
    def potentials(self) -> Potentials:
        return GWP[self.gwp] if isinstance(self.gwp, str) else self.gwp

    @property
    def basis(self) -> str:
        return self.n2o_basis or ("measured" if self.n2o_measured else "model")
