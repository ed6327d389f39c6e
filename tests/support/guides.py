"""Follows a guide as its reader would, in the current folder."""

import re
import shlex
from pathlib import Path

from tests.support.paths import ROOT

GUIDES = ROOT / "docs" / "guides"

_BLOCK = re.compile(r'^```(\w+)(?: title="(.*)")?\n((?s:.*?))^```\n', re.MULTILINE)


def follow(name, run):
    """`run` takes a command's arguments and returns what it printed. Returns the names that the Python code set."""
    names, printed = {}, ""
    for language, title, code in _BLOCK.findall((GUIDES / f"{name}.md").read_text(encoding="utf-8")):
        if title == "Output":
            for line in code.splitlines():
                assert line in " ".join(printed.split()), printed
        elif title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                command, *arguments = shlex.split(line)
                assert (language, command) == ("sh", "auction-engine")
                printed = run(*arguments)
    return names


def as_notebook(name):
    """The guide's text and code as cells. The notebook draws its own pictures, and has no manual to link to."""
    text = (
        (GUIDES / f"{name}.md")
        .read_text(encoding="utf-8")
        .replace(" The guide is also [a notebook](designer.ipynb).", "")
    )
    cells = []
    for at, part in enumerate(re.split(r"^```(?:python)?\n", text, flags=re.MULTILINE)):
        if at % 2:
            cells.append({"cell_type": "code", "execution_count": None, "outputs": [], "source": part.strip()})
        elif prose := re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", re.sub(r"(?m)^!\[.*\n", "", part)).strip():
            cells.append({"cell_type": "markdown", "source": prose})
    return {
        "cells": [
            cell | {"id": f"cell-{at}", "metadata": {}, "source": cell["source"].splitlines(keepends=True)}
            for at, cell in enumerate(cells)
        ],
        "metadata": {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
