"""Finding a package's modules and exported names, so that neither has to be listed a second time."""

import ast
import pkgutil
from importlib import import_module, resources
from types import ModuleType


def submodules(package: str, first: tuple[str, ...] = ()) -> list[ModuleType]:
    """Imports every module of a package: those named in `first` in that order, and then the rest by name.

    >>> [module.__name__ for module in submodules("json", first=("scanner",))]
    ['json.scanner', 'json.decoder', 'json.encoder', ...]
    """
    names = sorted(module.name for module in pkgutil.iter_modules(import_module(package).__path__))
    in_order = dict.fromkeys([*first, *names])
    return [import_module(f"{package}.{name}") for name in in_order if not name.startswith("_")]


def stub_exports(package: str) -> dict[str, str]:
    """Each name that a package's `__init__.pyi` exports, with the module that defines it. None of them is imported.

    A type checker takes only `from module import name as name` for an export, and so does this.

    >>> stub_exports("auction_engine")["clear"]
    'auction_engine.operations.auctions'
    """
    stub = ast.parse(resources.files(package).joinpath("__init__.pyi").read_text(encoding="utf-8"))
    return {
        alias.name: statement.module
        for statement in stub.body
        if isinstance(statement, ast.ImportFrom) and statement.module
        for alias in statement.names
        if alias.asname == alias.name
    }
