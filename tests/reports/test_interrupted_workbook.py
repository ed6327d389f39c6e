"""Ctrl-C while a workbook is being written."""

import tempfile

import pandas as pd
import pytest
import xlsxwriter

from auction_engine.reports import workbook


def test_it_is_not_packed_and_leaves_no_scratch_file(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    packed = []
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(workbook, "_fill", interrupt)
    monkeypatch.setattr(xlsxwriter.Workbook, "close", packed.append)
    with pytest.raises(KeyboardInterrupt):
        workbook.workbook_bytes({"awards": pd.DataFrame({"price": [1.0]})})
    assert not packed
    assert not list(tmp_path.iterdir())
