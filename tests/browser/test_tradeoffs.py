from playwright.sync_api import expect

from tests.browser.driver import finding


def test_methods_are_compared_against_the_exact_bound(open_page):
    page = open_page("/tradeoffs")
    page.get_by_text("Compare methods", exact=True).click()
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(finding(page)).to_contain_text("Clustered falls furthest short")
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    for name in ("Combinations", "Expanded network", "Exact bound"):
        expect(page.locator(".js-plotly-plot").first.locator(".legend")).to_contain_text(name)
