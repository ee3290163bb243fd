"""A comparison as a table of text, for the terminal and for the manual's validation page."""

from collections.abc import Iterable

from outfall.reproduce.comparison import Comparison, Row

HEADERS = ("quantity", "case", "unit", ">published", ">ours", ">difference", "")
_PAGE = """# Validation

Outfall's figures beside published ones. `outfall reproduce all --page FILE` writes this page. A row marked *fitted*
was used to set a parameter, and so is no test. The tests on real plants stand with their methods:
[expected values](expected.md), [measurements](measured.md), [fits](calibration.md), [N2O](n2o.md),
and [phosphorus and solids](phosphorus.md)."""


def _difference(row: Row) -> str:
    if row.published is None:
        return ""
    if row.unit == "%":
        return f"{row.ours - row.published:+.2f} points"
    if (row.unit == "1" and abs(row.published) <= 1) or not row.published:
        return f"{row.ours - row.published:+.2g}"
    return f"{100 * (row.ours - row.published) / abs(row.published):+.2f} %"


def tabulate(comparison: Comparison) -> tuple[list[tuple[str, ...]], list[str]]:
    """Its rows under `HEADERS`, and the notes below them."""
    remarks = list(dict.fromkeys(row.note for row in comparison.rows if row.note))
    rows: list[tuple[str, ...]] = [
        (
            row.quantity,
            row.case,
            row.unit,
            "" if row.published is None else f"{row.published:.6g}",
            f"{row.ours:.6g}" if abs(row.ours) >= 1000 else f"{row.ours:.4g}",
            _difference(row),
            " ".join(["fitted"] * row.fitted + ([f"[{remarks.index(row.note) + 1}]"] if row.note else [])),
        )
        for row in comparison.rows
    ]
    notes = [*(f"[{number}] {remark}" for number, remark in enumerate(remarks, 1)), *comparison.notes]
    return rows, notes


def write_page(comparisons: Iterable[Comparison]) -> str:
    """In Markdown."""
    parts = [_PAGE]
    for comparison in comparisons:
        rows, notes = tabulate(comparison)
        head = [
            [each.lstrip(">").capitalize() for each in HEADERS],
            ["---:" if ">" in each else "---" for each in HEADERS],
        ]
        table = "\n".join(f"| {' | '.join(row)} |" for row in (*head, *rows))
        parts += [f"## {comparison.title}", comparison.source, table, "\n".join(f"- {note}" for note in notes)]
    return "\n\n".join(filter(None, parts)) + "\n"
