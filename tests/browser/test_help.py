from playwright.sync_api import expect


def test_help_is_read_by_keyboard_and_both_it_and_the_page_keep_their_place(dashboard):
    page = dashboard.page
    dashboard.opens_run(dashboard.button("Try the example").click)
    dashboard.select(2)
    address = dashboard.address
    link, manual = page.get_by_role("link", name="Help"), page.get_by_role("dialog", name="Help")

    link.press("Enter")
    expect(manual.get_by_role("heading", level=1)).to_have_text("Tutorial")
    dashboard.until("document.querySelector('#help img').naturalWidth")

    manual.get_by_role("navigation").get_by_role("link", name="About treeorg").press("Enter")
    manual.get_by_role("table").get_by_role("link", name="Command line").press("Enter")
    manual.locator("a[href$='#help-another-cohort']").press("Enter")
    heading = manual.get_by_role("heading", name="Another cohort")
    expect(heading).to_be_focused()
    expect(heading).to_be_in_viewport()
    expect(manual.get_by_role("heading", level=1)).not_to_be_in_viewport()

    page.keyboard.press("Escape")
    expect(manual).to_be_hidden()
    expect(link).to_be_focused()
    assert dashboard.address == address

    link.click()
    expect(heading).to_be_in_viewport()
    expect(manual.get_by_role("heading", level=1)).not_to_be_in_viewport()
    manual.get_by_role("button", name="Close").click()
    expect(manual).to_be_hidden()
    expect(dashboard.row(2)).to_have_attribute("aria-pressed", "true")
