"""Open reports in headless Chromium. Fail on any error, dialog, request, broken image or sideways scroll."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

chromium = shutil.which("chromium") or shutil.which("chromium-browser")
assert chromium, "chromium is not on the PATH"


def problems_of(browser, address, width):
    problems = []
    page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url == address or r.url.startswith("data:") or problems.append(r.url))
    page.goto(address)
    widths = page.evaluate("Array.from(document.images, image => image.naturalWidth)")
    if not widths or not all(widths):
        problems.append(f"the images have the widths {widths}")
    if page.evaluate("document.scripts.length > 0 || document.documentElement.scrollWidth > innerWidth"):
        problems.append("it has a script, or is wider than the window")
    page.close()
    return problems


with sync_playwright() as playwright:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
    browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
    for report in sys.argv[1:]:
        for width in (1280, 375):
            found = problems_of(browser, Path(report).as_uri(), width)
            assert not found, (report, width, found)
    browser.close()
print(f"opened {len(sys.argv) - 1} reports")
