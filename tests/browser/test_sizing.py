from playwright.sync_api import expect

from tests.browser.driver import choose_study, figures, finding, new_sites, slider, solved


def test_nguyen_dupuis_opens_sized_and_follows_the_budget(page):
    solved(page)
    choose_study(page, "Nguyen-Dupuis: station sizes")
    expect(finding(page)).to_contain_text("new chargers")
    expect(page.locator(".cp-badge")).to_have_text("Proven best")
    assert new_sites(page)
    sentence, before = finding(page).inner_text(), figures(page)
    slider(page, "Budget").press("PageUp")
    expect(finding(page)).not_to_have_text(sentence)
    solved(page)
    assert figures(page) != before
