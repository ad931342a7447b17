"""A text for each record, where a year of records has only a few different ones."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import overload


class Labels(Sequence[str]):
    """Kept as small numbers, where a list would take eight bytes for each."""

    def __init__(self, codes: "array[int]", texts: Mapping[int, str]) -> None:
        self._codes, self._texts = codes, texts

    def __len__(self) -> int:
        return len(self._codes)

    def __iter__(self) -> Iterator[str]:
        return map(self._texts.__getitem__, self._codes)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> "Labels": ...
    def __getitem__(self, index: int | slice) -> "str | Labels":
        if isinstance(index, slice):
            return Labels(self._codes[index], self._texts)
        return self._texts[self._codes[index]]
