"""Reads each offer file under its own settings."""

from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import PurePath

from auction_engine.inputs.document import key_text
from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.reader import read_table
from auction_engine.inputs.tables.sources import Opened, stem, unpacked
from auction_engine.inputs.tables.table import Table
from auction_engine.market.config import Config
from auction_engine.market.settings import OfferFileSettings
from auction_engine.offers.columns import offer_schema
from auction_engine.offers.flags import with_type_as_flag
from auction_engine.support.errors import Problem
from auction_engine.support.files import File
from auction_engine.support.messages import listed


def offer_files(source: Opened, config: Config, remarks: Remarks) -> list[Opened]:
    """The source itself, or the tables that are packed in it."""
    settings, section = _settings_for(source, config)
    return unpacked(source, settings.member, section, remarks)


def without_packed_copies(sources: list[Opened], files: list[Opened], remarks: Remarks) -> list[Opened]:
    """An archive beside the files that it holds would count them twice. Other equal files may be equal bids."""
    given = {id(source) for source in sources}
    plain = (
        {file.sha256: file.name for file in files if isinstance(file, File) and id(file) in given}
        if len(files) > 1
        else {}
    )
    kept = []
    for file in files:
        if isinstance(file, File) and id(file) not in given and plain and file.sha256 in plain:
            remarks.warn(
                Problem(f"It is a packed copy of {plain[file.sha256]}, and was left out.", "Move it away.", file.name)
            )
        else:
            kept.append(file)
    return kept


def read_offer_file(source: Opened, config: Config) -> Table:
    settings, section = _settings_for(source, config)
    return with_type_as_flag(read_table(source, replace(offer_schema(config), section=section), settings, Remarks()))


def settings_of(table: Table) -> OfferFileSettings:
    assert isinstance(table.options, OfferFileSettings)
    return table.options


def own_setting(table: Table, key: str) -> str:
    """The name of a setting that would apply to this file alone."""
    if table.schema.section != "input":
        return table.setting(key)
    return f"{key_text(('input', 'files', table.sheet.path.name))}.{key}"


def warn_of_unused_entries(sources: list[Opened], config: Config, remarks: Remarks) -> None:
    """An entry under a misspelt name would leave its file's units and columns unsaid."""
    used = {entry for source in sources for entry in _entries_for(source, config)}
    names = listed(PurePath(source.name).name for source in sources if isinstance(source, File))
    for entry in config.shared.input.files:
        if entry not in used:
            fix = f"Name one of {names}, or remove it." if names else "Remove it."
            remarks.warn(config.document.problem(("input", "files", entry), "No offer file has this name.", fix))


def _entries_for(source: Opened, config: Config) -> Iterator[str]:
    """The keys of `input.files` that fit the file: patterns with *, then its name, with or without its ending."""
    if isinstance(source, File):
        path = PurePath(source.name)
        archive = [path.parent.name] if path.parent.suffix.lower() == ".zip" else []
        names = [name.casefold() for name in (source.name, path.name, stem(path.name), *archive)]
        for entry in sorted(config.shared.input.files, key=lambda entry: "*" not in entry):
            if any(
                name == entry.casefold() or ("*" in entry and fnmatchcase(name, entry.casefold())) for name in names
            ):
                yield entry


def _settings_for(source: Opened, config: Config) -> tuple[OfferFileSettings, str]:
    """The shared settings with the file's own laid over them key by key, and where the last of those stand."""
    settings: OfferFileSettings = config.shared.input
    section = "input"
    for entry in _entries_for(source, config):
        changes = {}
        for key in config.shared.input.files[entry].model_fields_set:
            value = getattr(config.shared.input.files[entry], key)
            changes[key] = getattr(settings, key) | value if isinstance(value, dict) else value
        settings, section = settings.model_copy(update=changes), key_text(("input", "files", entry))
    return settings, section
