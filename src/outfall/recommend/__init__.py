"""Which swept setting each plant should run."""

import os
from typing import Any

from outfall.recommend.advice import Recommendation, advise
from outfall.store.search_view import view_choices
from outfall.study.goal import goal_of


def recommend_settings(folder: str | os.PathLike[str], run: str | int | None = None, **goal: Any) -> Recommendation:
    """Choose a setting for each plant of a run, which is found as in `open_results`.

    The keywords are those of the study's `recommend:`, such as `carbon_price` or `probability`, and are laid over it.
    """
    cases = view_choices(folder, run)
    return advise(cases, goal_of(cases.study.get("recommend"), goal))
