"""Array types, and lists of lists stored flat so that compiled code can read them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Offsets = NDArray[np.int64]
Mask = NDArray[np.bool_]


def offsets(sizes: Sequence[int] | NDArray[np.integer]) -> Offsets:
    """Where each row starts, and where the last one ends."""
    start = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=start[1:])
    return start


def positions(start: Offsets, rows: NDArray[np.integer]) -> tuple[Offsets, Offsets]:
    """The offsets of the chosen rows once packed together, and where their items stand now."""
    sizes = start[rows + 1] - start[rows]
    packed = offsets(sizes)
    return packed, np.repeat(start[rows] - packed[:-1], sizes) + np.arange(packed[-1])


@dataclass(frozen=True, eq=False)
class Ragged:
    """Row `r` is `items[start[r]:start[r + 1]]`."""

    start: Offsets
    items: Ints

    @classmethod
    def of(cls, rows: Iterable[Sequence[int] | Ints]) -> "Ragged":
        listed = list(rows)
        return cls(offsets([len(row) for row in listed]), np.fromiter(chain.from_iterable(listed), np.int32))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, row: int) -> Ints:
        return self.items[self.start[row] : self.start[row + 1]]

    @property
    def sizes(self) -> Offsets:
        return np.diff(self.start)

    def take(self, rows: NDArray[np.integer]) -> "Ragged":
        start, where = positions(self.start, rows)
        return Ragged(start, self.items[where])
