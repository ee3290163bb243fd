"""Reading a report that is open in the browser."""

import math


def cells(page, selector):
    """The text of each visible row below `selector`."""
    script = (
        "rows => rows.filter(row => row.offsetParent).map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    )
    return page.locator(f"{selector} tr").evaluate_all(script)


def plotted(page, selector):
    """The traces of each chart below `selector`, as the plotting library holds them."""
    return page.locator(f"{selector} .js-plotly-plot").evaluate_all("plots => plots.map(plot => plot.data)")


def number(text):
    return float(text.split()[0].replace(",", "").replace("−", "-").replace("–", "nan"))


def shown(text, value):
    """Whether `text` is `value`, rounded to the digits that it has."""
    if math.isnan(value):
        return text == "–"
    digits = len(text.split()[0].partition(".")[2])
    return abs(number(text) - float(value)) <= 0.5 * 10**-digits + 2e-7 * abs(float(value))
