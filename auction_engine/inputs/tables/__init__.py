"""Files as people save them, turned into clean tables. Every tabular input of the engine comes through here."""
