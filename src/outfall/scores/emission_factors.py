"""A study's factors for the CO2e account, each with its source."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from outfall.base.model import FROM_STUDY, Frozen, HasShortForm, NotNegative


class EmissionFactor(HasShortForm):
    """An emission factor, with where it comes from."""

    value: NotNegative
    source: str = FROM_STUDY
    year: Annotated[int, Field(ge=1950, le=2200)] | None = None


_IPCC_WASTEWATER = "IPCC, Refinement to the 2006 Guidelines, vol. 5, Table 6.8A"
_METHANOL = "Flores-Alsina et al., BSM2G: 1.54 per kg methanol of 1.5 kg COD"


def _published(value: float, description: str, source: str, year: int) -> Any:
    return Field(default=EmissionFactor(value=value, source=source, year=year), description=description)


class Greenhouse(Frozen):
    """The factors of the CO2e account."""

    gwp: Literal["AR4", "AR5", "AR6"] = Field(
        default="AR6", description="IPCC report whose 100-year potentials are used"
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
    electricity: EmissionFactor = _published(0.481, "kg CO2e/kWh", "Ember, world average of power generation", 2023)
    heat: EmissionFactor = _published(0.202, "kg CO2e/kWh", "IPCC Guidelines, vol. 2, Table 2.2, natural gas", 2006)
    carbon: EmissionFactor = _published(1.03, "kg CO2e per kg COD of external carbon", _METHANOL, 2011)
    sludge: EmissionFactor | None = Field(
        default=None, description="kg CO2e per tonne of dry solids hauled and disposed of"
    )

    @model_validator(mode="after")
    def _factors_are_usable(self) -> Self:
        if self.n2o_basis == "measured" and self.n2o_measured is None:
            raise ValueError("`n2o_basis: measured` needs `n2o_measured`, in kg N2O-N per kg influent N")
        # The ceilings catch a percentage given for a share, and grams given for kilograms.
        ceilings = {"n2o_measured": 0.2, "n2o_ipcc": 0.2, "n2o_effluent": 0.2, "methane_leak": 1.0}
        for key, ceiling in (ceilings | {"electricity": 2.0, "heat": 2.0}).items():
            if (factor := getattr(self, key)) is not None and factor.value > ceiling:
                unit = "a share, so write 0.01 for 1 %" if key in ceilings else "in kg CO2e/kWh, not in grams"
                raise ValueError(f"`{key}` is {factor.value:g}, above {ceiling:g}; it is {unit}")
        return self

    @property
    def basis(self) -> str:
        return self.n2o_basis or ("measured" if self.n2o_measured else "model")
