"""A column of text, held once for each distinct value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.support.arrays import Bools, Ints


@dataclass(frozen=True)
class Labels:
    """Row `i` holds `distinct[codes[i]]`. Work on the text is done once a value, however many rows there are."""

    codes: Ints
    distinct: Any  # A pyarrow string array.

    @classmethod
    def of(cls, texts: Any) -> "Labels":
        """Encodes a sequence of strings or a pyarrow array of them, which may be encoded already."""
        array = texts if isinstance(texts, pa.Array | pa.ChunkedArray) else pa.array(texts, pa.string())
        encoded = array.dictionary_encode()
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        return cls(encoded.indices.to_numpy().astype(np.int64), encoded.dictionary)

    @classmethod
    def repeat(cls, text: str, rows: int) -> "Labels":
        return cls(np.zeros(rows, dtype=np.int64), pa.array([text], pa.string()))

    @classmethod
    def concatenate(cls, parts: Sequence["Labels"]) -> "Labels":
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum([0, *(len(part.distinct) for part in parts)])
        codes = np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)])
        return cls.of(pa.concat_arrays([part.distinct for part in parts])).take(codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return str(self.distinct[int(self.codes[row])].as_py())

    @cached_property
    def names(self) -> list[str]:
        """The distinct values, some of which no row may hold."""
        return list(self.distinct.to_pylist())

    def present(self) -> list[str]:
        """The values that some row holds."""
        return self.compact().names

    def compact(self) -> "Labels":
        """The same rows, without the values that none of them holds."""
        held = np.zeros(len(self.distinct), dtype=bool)
        held[self.codes] = True
        return self if held.all() else Labels((held.cumsum() - 1)[self.codes], self.distinct.filter(held))

    def joined(self) -> Any:
        """A pyarrow array whose one text is all the values end to end, which is far quicker to search than each."""
        return pc.binary_join(pa.ListArray.from_arrays([0, len(self.distinct)], self.distinct), " ")

    def take(self, rows: Ints | Bools | slice) -> "Labels":
        return Labels(self.codes[rows], self.distinct)

    def equals(self, text: str) -> Bools:
        return np.asarray(self.codes == pc.index(self.distinct, text).as_py())

    def renamed(self, distinct: Any) -> "Labels":
        """The same rows with each value replaced. Values that become equal merge."""
        return Labels.of(distinct).take(self.codes)

    def mapped(self, change: Callable[[str], str]) -> "Labels":
        return self.renamed([change(name) for name in self.names])

    def sorted(self) -> "Labels":
        """The same rows, with codes that rise as the text does."""
        order = pc.sort_indices(self.distinct).to_numpy().astype(np.int64)
        if (order[1:] > order[:-1]).all():
            return self
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        return Labels(ranks[self.codes], self.distinct.take(order))

    def array(self) -> Any:
        """Every row's text, as a pyarrow array."""
        return self.distinct.take(self.codes)

    def tolist(self) -> list[str]:
        return list(self.array().to_pylist())

    def series(self) -> "pd.Series[str]":
        series: pd.Series[str] = self.array().to_pandas()
        return series
