"""The real days before a rolling window, on which a simulation warms up, so that the window's own days hold still."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from outfall.influent.completion import Account
from outfall.influent.provenance import Span
from outfall.influent.recipe import Influent, Samples

LEAD_IN_DAYS = 120  # five times the SRT of extended aeration, and six of a digester


def add_lead_in(
    alone: Influent,
    filled: list[Span],
    earlier: pd.DataFrame,
    table: pd.DataFrame,
    complete: Callable[[pd.DataFrame], tuple[Influent, Account]],
) -> tuple[Influent, list[Span]]:
    """The influent and its filled spans again, with gaps filled across the window's start, and with a lead-in.

    `alone` and `filled` are of the window's `table` by itself. They stand if the `earlier` readings are of another
    kind, as those from before a sensor was fitted.
    """
    days = -math.floor(earlier["day"].iloc[0] + 1e-6)
    both = pd.concat([earlier, table], ignore_index=True)
    whole, account = complete(both.assign(day=np.maximum(both["day"] + days, 0.0)))
    columns, per_day, spans = whole.samples.columns, whole.samples.per_day, account.filled
    if (per_day, columns.keys()) != (alone.samples.per_day, alone.samples.columns.keys()):
        return alone, filled
    before = Samples({name: values[: days * per_day] for name, values in columns.items()}, per_day)
    window = Samples({name: values[days * per_day :] for name, values in columns.items()}, per_day)
    ends = [(span, max(span.first_day - days, 0.0), span.last_day - days) for span in spans if span.last_day > days]
    left = [span._replace(first_day=first, last_day=last, days=last - first) for span, first, last in ends]
    return replace(whole, samples=window, lead_in=before), left


def prepend_lead_in(influent: Influent) -> tuple[Influent, int]:
    """The influent from the start of its lead-in, and how many days that has."""
    if (before := influent.lead_in) is None:
        return influent, 0
    days = len(before.columns["flow"]) // before.per_day
    columns = {name: np.concatenate([before.columns[name], each]) for name, each in influent.samples.columns.items()}
    assert influent.place is not None
    place = influent.place.earlier_by(days)
    return replace(influent, samples=Samples(columns, before.per_day), lead_in=None, place=place), days
