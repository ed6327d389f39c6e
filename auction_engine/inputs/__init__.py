"""Reads tables, TOML documents and series. Nothing here knows of auctions."""
