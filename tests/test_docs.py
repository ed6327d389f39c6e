"""The manual's commands and Python run as written, a page at a time, and its links lead somewhere.

The guides, which also write files, are followed in test_guides.py.
"""

import re
import shlex
import tomllib

import pytest

from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page) and page.parent.name != "guides"], ids=name)
def test_the_code_runs(page, cli):
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            assert tomllib.loads(code)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                command, *arguments = shlex.split(line, comments=True)
                run = cli(*arguments)
                assert (command, run.status) == ("auction-engine", 0), run.err


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_inline_equations_are_in_the_form_that_the_site_renders(page):
    """That form is $`x`$. A bare $x$ shows as an equation on GitHub, and as its source on the site."""
    prose = re.sub(r"^```.*?^```|\$`[^`]*`\$|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)
    assert re.findall(r"\$[A-Za-z\\](?:[^$\n]*[^$\s])?\$", prose) == []
