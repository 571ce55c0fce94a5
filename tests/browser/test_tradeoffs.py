from playwright.sync_api import expect

from tests.browser.driver import finding, map_in, press


def test_methods_are_compared_against_the_exact_bound(open_page):
    page = open_page("/tradeoffs")
    page.get_by_text("Compare methods", exact=True).click()
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(finding(page)).to_contain_text("Clustered falls furthest short")
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    for name in ("Combinations", "Expanded network", "Exact bound"):
        expect(page.locator(".js-plotly-plot").first.locator(".legend")).to_contain_text(name)


def test_a_preset_fills_in_curves_a_heat_map_and_the_no_regret_sites(open_page):
    page = open_page("/tradeoffs")
    press(page, "Range by stations")
    expect(finding(page)).to_contain_text("in all 15 plans")
    chosen = int(finding(page).inner_text().split()[2])  # equally good plans can differ in their sites
    expect(page.locator(".js-plotly-plot").first.locator(".legendtext")).to_have_count(3)
    expect(page.locator(".heatmap-label")).to_have_count(15)
    expect(map_in(page, "no-regret-map").locator(".cp-new")).to_have_count(chosen)
    page.get_by_label("Values (km)").fill("100,200")
    press(page, "Run")
    expect(page.get_by_test_id("stAlert")).to_contain_text("Range cannot be read")
