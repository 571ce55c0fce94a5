from playwright.sync_api import expect

from tests.browser.driver import dashboard, figures, finding, move, new_sites, new_tab, settled


def test_nguyen_dupuis_opens_sized_and_follows_the_budget(browser, tmp_path):
    errors = []
    with dashboard(tmp_path / "server.log", "nguyen-dupuis-sizing") as server:
        page = new_tab(browser, errors)
        page.goto(server.url)
        settled(page)
        expect(finding(page)).to_contain_text("new chargers")
        expect(page.locator(".cp-badge")).to_have_text("Proven best")
        assert new_sites(page)
        page.screenshot(path=tmp_path / "sizing.png")
        before = figures(page)
        move(page, "Budget", "PageUp")
        assert figures(page) != before
        page.context.close()
    assert not errors
