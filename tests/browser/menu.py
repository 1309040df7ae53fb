from app.pages import GROUPS


def open_page(page, name):
    """By the menu: its group first, unless the page is on show there already."""
    page.wait_for_selector("nav a")
    if not page.locator(f"#menu-{name}").count():
        (members,) = (own for own in GROUPS.values() if name in (member.id for member in own))
        page.click(", ".join(f"#group-{member.id}" for member in members))
    if not page.locator(f"#menu-{name}").get_attribute("aria-current"):
        page.click(f"#menu-{name}")
    page.wait_for_selector(f"#menu-{name}[aria-current]")
