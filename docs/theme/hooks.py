"""MkDocs hooks that make a site of pages which are written to read well on GitHub."""

import ast
import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]

# Files at the top of the repository, and the pages that they become.
TOP_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "LICENSE": "licence.md"}

# The line of docs/python-reference.md that stands for the docstrings.
PUBLIC_NAMES = "<!-- The site's build puts the docstrings here. -->"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, page in TOP_PAGES.items():
        text = (ROOT / name).read_text(encoding="utf-8")
        files.append(File.generated(config, page, content=text.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri in TOP_PAGES.values():
        for name, target in TOP_PAGES.items():
            markdown = markdown.replace(f"]({name}", f"]({target}")
    else:
        for name, target in TOP_PAGES.items():
            markdown = markdown.replace(f"../{name}", target)  # From a guide, that leaves the one step up.
    if page.file.src_uri == "glossary.md":
        page.meta["search"] = {"boost": 4}  # Whoever looks up a term wants its meaning first.
    if PUBLIC_NAMES in markdown:
        markdown = markdown.replace(PUBLIC_NAMES, _python_reference())
    return re.sub(r"^```math\n(.*?)^```", _displayed_equation, markdown, flags=re.DOTALL | re.MULTILINE)


def on_page_content(content: str, **_: object) -> str:
    """Inline equations are written $`x`$, which no price in dollars can be mistaken for."""
    return re.sub(r"\$<code>([^<]*)</code>\$", lambda found: convert(html.unescape(found[1])), content)


def _displayed_equation(found: re.Match[str]) -> str:
    return f'<div class="equation">{convert(found[1], display="block")}</div>'


def _python_reference() -> str:
    """One mkdocstrings entry for each name that the package's stub exports."""
    sections: dict[str, dict[str, str]] = {"Functions": {}, "Results": {}, "Errors": {}}
    stub = ast.parse((ROOT / "auction_engine" / "__init__.pyi").read_text(encoding="utf-8"))
    for statement in stub.body:
        assert isinstance(statement, ast.ImportFrom)
        for name in (alias.name for alias in statement.names if not alias.name.startswith("_")):
            is_error = statement.module == "auction_engine.support.errors"
            title = "Errors" if is_error else "Functions" if name.islower() else "Results"
            sections[title][name] = f"::: {statement.module}.{name}"
    blocks = []
    for title, entries in sections.items():
        blocks += [f"## {title}", *(entries[name] for name in sorted(entries))]
    return "\n\n".join(blocks)
