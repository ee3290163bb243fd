"""A real US discharge monitoring report, judged month by month."""

import csv
from datetime import datetime

from outfall.permits.assessment import Standing
from outfall.permits.month_end import list_month_ends

PARAMETERS = {"BOD, 5-day, 20 deg. C": "bod5", "Solids, total suspended": "tss"}
BASES = {"MO AVG": "monthly_mean", "WKLY AVG": "weekly_mean", "DAILY MX": "daily_max"}
CONDITIONS = [
    {"monthly_mean": 30, "weekly_mean": 45, "daily_max": 50},
    {"monthly_mean": "213 lb/d", "daily_max": "354 lb/d"},
    {"removal_pct": 85, "period": "month"},
]


def read_plainly(path):
    """Whether each month is within the limit that its own row states, by month, pollutant, statistic and unit."""
    kept, means = {}, {}
    with path.open(encoding="latin-1", newline="") as file:
        for row in csv.DictReader(file):
            name, place = PARAMETERS.get(row["Parameter Description"]), row["Monitoring Location Code"]
            if not name or place not in "1G":
                continue
            month = f"{datetime.strptime(row['Monitoring Period Date'], '%m/%d/%Y'):%Y-%m}"
            value, statistic = float(row["DMR Value"].lstrip("<= ")), BASES[row["Statistical Base"]]
            unit = {"mg/L": "g/m3", "lb/d": "kg/d"}[row["DMR Value Unit"]]
            if place != "G":
                kept[month, name, statistic, unit] = value <= float(row["Limit Value"])
            if (statistic, unit) == ("monthly_mean", "g/m3"):
                means.setdefault((month, name), {})[place] = value
    removed = {key: each["1"] <= 0.15 * each["G"] for key, each in means.items() if len(each) == 2}
    return kept | {(*key, "removal_pct", "%"): each for key, each in removed.items()}


def test_newmarket_month_by_month(works, shared):
    path = shared / "plant-data" / "more" / "newmarket_dmr.csv"
    found = works.measure(influent=str(path), permit=dict.fromkeys(PARAMETERS.values(), CONDITIONS))
    ours = {
        (end.month, clause.pollutant, clause.statistic, clause.unit): end.outcome.standing
        for end in list_month_ends(found.samples, works.site.settings.permit)
        if (clause := end.outcome.clause)
    }
    plain = read_plainly(path)
    expected = {key: Standing.MET if kept else Standing.BROKEN for key, kept in plain.items()}
    # Its influent of 22.8 is a slip for 228, by the 92 % that the plant reports. It is set aside as off by ten.
    expected["2009-12", "tss", "removal_pct", "%"] = Standing.UNKNOWN
    assert ours == expected
    assert Standing.BROKEN in expected.values() and found.values["permit_met"] == 0
