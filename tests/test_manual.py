"""The manual, read in a browser that has no network."""

import subprocess
import sys

import pytest

from mohoflow.core.project import PROJECT


@pytest.mark.slow
def test_the_manual_has_its_formulas_and_its_search_with_no_network(browser, tmp_path):
    build = [sys.executable, "-m", "sphinx", "--quiet", PROJECT / "docs", tmp_path]
    subprocess.run(build, check=True)
    page = browser.new_context(offline=True).new_page()
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    formulas = 0
    for path in sorted(tmp_path.glob("*.html")):
        page.goto(path.as_uri())
        shown = " ".join(page.locator("math").all_text_contents())
        assert "\\" not in shown, path.name  # a command that was not understood
        formulas += page.locator("math mfrac").count()
    assert formulas > 5
    page.goto(f"{(tmp_path / 'search.html').as_uri()}?q=receiver+functions")
    page.locator("#search-results a", has_text="Glossary").first.wait_for()
    assert [url for url in asked if not url.startswith(("file:", "data:"))] == []
