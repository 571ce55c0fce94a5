from playwright.sync_api import expect

from tests.browser.driver import move, plan_map, settled, slider


def test_changing_the_charger_types_changes_the_map_and_keeps_the_settings(page):
    settled(page)
    move(page, "New stations", "ArrowRight")
    stations = slider(page, "New stations").input_value()
    expect(plan_map(page).get_by_text("Fast 150 kW")).to_have_count(0)

    page.get_by_role("link", name="Data").click()
    page.get_by_role("button", name="Use the default types").click()
    expect(page.get_by_text("Charger types are assumed")).to_be_visible()
    page.get_by_role("link", name="Plan", exact=True).click()
    settled(page)
    expect(slider(page, "New stations")).to_have_value(stations)
    expect(plan_map(page).get_by_text("Fast 150 kW").first).to_be_visible()
