"""Prepares the docstrings for the Python reference."""

import re

import griffe

DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
PAGE = re.compile(r"docs/([\w-]+\.md)")


class ReadableDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Fences each doctest, which Markdown would take for a quotation, and links each page that is named."""
        if obj.docstring:
            obj.docstring.value = DOCTEST.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)
            obj.docstring.value = PAGE.sub(r"[\g<0>](\1)", obj.docstring.value)

    def on_class(self, *, cls: griffe.Class, **_: object) -> None:
        """Lists the attributes, since those with no docstring of their own get no entry."""
        names = [name for name in cls.attributes if name.islower() and not name.startswith("_")]
        if cls.docstring and names:
            cls.docstring.value += "\n\n**Attributes:** " + ", ".join(f"`{name}`" for name in names)

    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        """Hides the types of arguments. Most are internal aliases, and the docstring says what may be given."""
        for parameter in func.parameters:
            parameter.annotation = None
