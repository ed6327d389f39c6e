"""The Merkle hash tree of RFC 9162, section 2.1."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any


def leaf_hash(content: bytes) -> bytes:
    return hashlib.sha256(b"\x00" + content).digest()


def _node_hash(left: bytes, right: bytes) -> bytes:
    return hashlib.sha256(b"\x01" + left + right).digest()


class HashTree:
    """Leaves stand in the order of their hashes. Those are salted, so a leaf's place says nothing of its owner."""

    def __init__(self, leaves: Iterable[bytes]) -> None:
        self._levels = [sorted(leaves)]
        self._places = {leaf: place for place, leaf in enumerate(self._levels[0])}
        while len(level := self._levels[-1]) > 1:
            pairs = [_node_hash(left, right) for left, right in zip(level[::2], level[1::2], strict=False)]
            self._levels.append(pairs + level[2 * len(pairs) :])

    @property
    def root(self) -> str:
        return (self._levels[-1] or [hashlib.sha256().digest()])[0].hex()

    def proof(self, leaf: bytes) -> dict[str, Any]:
        """The leaf's `index`, and the `path` of hashes that leads from it to the root."""
        index = self._places[leaf]
        siblings = ((level, (index >> height) ^ 1) for height, level in enumerate(self._levels))
        return {"index": index, "path": [level[at].hex() for level, at in siblings if at < len(level)]}


def root_from(leaf: bytes, index: int, size: int, path: Sequence[str]) -> str | None:
    """The root that a proof leads to in a tree of `size` leaves, or None if it does not fit such a tree."""
    node, last, left = leaf, size - 1, list(path)
    if not 0 <= index <= last:
        return None
    while last:
        if index % 2 or index < last:  # Otherwise it is the odd one out at this level, and moves up unpaired.
            if not left:
                return None
            sibling = bytes.fromhex(left.pop(0))
            node = _node_hash(sibling, node) if index % 2 else _node_hash(node, sibling)
        index, last = index // 2, last // 2
    return None if left else node.hex()
