"""The level of N2O by kind of plant, a scenario's own factor, and what a fleet adds up."""

import numpy as np
import pandas as pd
import pytest

from outfall.expected import campaigns
from outfall.expected.campaigns import Peers

SEWAGE = {"influent_flow": 1000.0, "bypass_flow": 0.0, "influent_tn": 50.0, "influent_nh4": 35.0, "batch_reactor": 0}
KINDS = {
    campaigns.CARBON_REMOVAL: "sahar_classification == 'Organics removal'",
    campaigns.NITRIFICATION: "sahar_classification == 'Nitrification'",
    campaigns.BATCH_REMOVAL: "sahar_classification == 'BNR' and process == 'SBR'",
    campaigns.NITROGEN_REMOVAL: "sahar_classification == 'BNR' and process in "
    "['A/O', 'A2O', 'MLE', 'OD', 'EA', 'Bardenpho', 'UCT']",
}


def peers(ammonium, nitrogen, **others):
    return Peers.of(SEWAGE | {"effluent_nh4": ammonium, "effluent_tn": nitrogen} | others)


def test_the_draws_have_the_quartiles_and_the_mean_of_the_compilation(shared):
    table = pd.read_excel(shared / "plant-data/n2o/song_EFs.xlsx", engine="openpyxl")
    table = table.assign(process=table["process"].str.strip()).dropna(subset="EF1_percentTNload")
    table = table.query("facility_scale == 'Full-scale' and measurement_scale in ['Bioreactor', 'Plant scale']")
    for kind, rows in KINDS.items():
        factors, levels = table.query(rows)["EF1_percentTNload"], [0.25, 0.5, 0.75]
        assert len(factors) == kind.observations
        assert kind.draw().mean() == pytest.approx(factors.mean(), abs=0.0005)  # to the printed digit
        assert np.quantile(kind.draw(), levels) == pytest.approx(factors.quantile(levels), rel=0.02)  # 401 draws
        assert kind.draw().max() > kind.quantiles[-1]


@pytest.mark.parametrize(
    ("ammonium", "nitrogen", "kind"),
    [(33, 38, campaigns.CARBON_REMOVAL), (1, 38, campaigns.NITRIFICATION), (1, 10, campaigns.NITROGEN_REMOVAL)],
)
def test_a_plant_takes_the_campaigns_of_its_kind(ammonium, nitrogen, kind):
    assert peers(ammonium, nitrogen).draw() == pytest.approx(kind.draw())


def test_more_removal_emits_less_and_every_band_holds_the_quartiles():
    bands = np.array([np.quantile(peers(1, each).draw(), [0.05, 0.5, 0.95]) for each in (20, 15, 10, 7.5, 2)])
    assert (np.diff(bands[:-1, 1]) < 0).all()
    assert (bands[:, 0] < 0.06).all() and (bands[:, 2] > 1.23).all()
    assert ((bands[:, 1] > 0.1) & (bands[:, 1] < 1.2)).all()


def test_bypassed_sewage_does_not_change_a_plants_kind():
    half_bypassed = peers((1 + 35) / 2, (10 + 50) / 2, bypass_flow=500.0)
    assert half_bypassed.draw() == pytest.approx(peers(1, 10).draw())


def test_an_sbr_has_campaigns_of_its_own():
    assert peers(1, 10, batch_reactor=1).draw().mean() == pytest.approx(2.297)
