"""Links, Back, the keyboard, a phone and paper, on a made-up run."""

import pytest
from pages import cells, open_plant, publish, text

from outfall.report import write_report

SWEEP = {"do_setpoint": [1.0, 1.5, 2.0]}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    plants, scenarios = {"north": {}, "a&b=c": {}, "east": {}}, {"base": {}, "wet & cold": {"sludge_age": 9}}
    cost = [[[30, 31, 32]] * 2, [[10, 11, 12]] * 2, [[20, 21, 22]] * 2]
    return write_report(publish(tmp_path_factory.mktemp("run"), plants, scenarios=scenarios, sweep=SWEEP, cost=cost))


def chosen(page):
    script = "lists => lists.map(each => each.selectedOptions[0].label)"
    return page.locator("#scenario, #aim, #plant-choice, #setting-choice").evaluate_all(script)


def test_a_reload_and_back_keep_the_scenario_the_aim_and_the_setting(report, visit):
    page = visit(report, fresh=True)
    usual = chosen(page)
    page.select_option("#scenario", label="wet & cold")
    page.select_option("#aim", label="Lowest CO2e")
    open_plant(page, "north")
    north = chosen(page)
    page.locator("#fleet a.plant:visible", has_text="a&b=c").click()
    page.select_option("#setting-choice", label="1.5 g/m³")
    page.reload()
    assert chosen(page) == ["wet & cold", "Lowest CO2e", "a&b=c", "1.5 g/m³"]
    assert page.locator(".what-if").is_visible()
    for steps, expected in ((1, north), (3, usual)):
        with page.expect_navigation():
            page.evaluate(f"history.go(-{steps})")
        page.wait_for_function("name => textOf(byId('plant-choice')) === name", arg=expected[2])
        assert chosen(page) == expected


def test_a_link_to_a_scenario_that_is_gone_says_so(report, visit):
    page = visit(report, fresh=True)
    page.evaluate("location.hash = 'plant=east&scenario=dry'")
    assert "no scenario “dry”, so it shows “base”" in text(page, "#plant-body > .note.bad")


def test_sorting_outlasts_a_change_of_scenario(report, visit):
    page = visit(report)
    page.locator("#fleet th:visible", has_text="Cost").click()
    page.select_option("#scenario", label="wet & cold")
    assert [row[0] for row in cells(page, "#fleet tbody")] == ["north", "east", "a&b=c"]


def test_a_plant_that_is_opened_by_keyboard_has_its_setting_a_few_tabs_away(report, visit):
    page = visit(report, width=360)
    page.locator("#fleet a.plant:visible").first.focus()
    page.keyboard.press("Enter")
    reached = []
    for _ in range(8):
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.id"))
    assert "setting-choice" in reached
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_on_a_phone_a_table_that_is_cut_has_a_shadow_there(report, visit):
    table = visit(report, width=360).locator("#fleet .scroll:visible")
    assert table.evaluate("each => each.scrollWidth > each.clientWidth")
    assert "gradient" in table.evaluate("each => getComputedStyle(each).backgroundImage")


def test_paper_has_the_whole_aim(report, visit):
    page = visit(report, fresh=True)
    page.select_option("#aim", index=1)
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    printed = page.locator("label:has(#aim)").evaluate("label => getComputedStyle(label, '::after').content")
    assert printed.strip('"') == chosen(page)[1] and not page.locator("#aim").is_visible()


def test_a_small_constant_is_not_shown_as_zero(report, visit):
    assert visit(report).evaluate("[5e-6, -0.00123, 3e-12, 0.5].map(amount)") == ["0.0000050", "−0.0012", "0", "0.500"]
