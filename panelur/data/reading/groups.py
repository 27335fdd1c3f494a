"""How columns of labels relate to each other."""

import numpy as np
import pandas as pd

from panelur._typing import Array


class Groups:
    """Counts of the combinations of a table's columns, each of which is worked out once."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self.cells = cells
        self._codes: dict[str, tuple[Array, int]] = {}
        self._counts: dict[frozenset[str], int] = {frozenset(): 1}

    def count(self, columns: list[str]) -> int:
        """The number of distinct combinations of the columns' values."""
        key = frozenset(columns)
        if key not in self._counts:
            (codes, size), *others = map(self._coded, key)
            codes = codes.astype(np.int64)
            for own, own_size in others:
                if size * own_size > 2**62:
                    codes, distinct = pd.factorize(codes)
                    size = len(distinct)
                codes *= own_size
                codes += own
                size *= own_size
            self._counts[key] = _distinct(codes, size)
        return self._counts[key]

    def tell_rows_apart(self, columns: list[str]) -> bool:
        """Whether no two rows agree in all of the columns."""
        return self.count(columns) == len(self.cells)

    def determine(self, columns: list[str], others: list[str]) -> bool:
        """Whether rows that agree in ``columns`` always agree in ``others``."""
        return self.count(columns) == self.count(columns + others)

    def without_synonyms(self, columns: list[str]) -> list[str]:
        """Keep the first of any columns that group the rows alike, as a name and a code do."""
        kept: list[str] = []
        for name in columns:
            if not any(self.determine([name], [k]) and self.determine([k], [name]) for k in kept):
                kept.append(name)
        return kept

    def _coded(self, name: str) -> tuple[Array, int]:
        if name not in self._codes:
            column = self.cells[name]
            if isinstance(column.dtype, pd.CategoricalDtype) and not column.hasnans:
                self._codes[name] = column.array.codes, len(column.cat.categories)
            else:
                codes, distinct = pd.factorize(column, use_na_sentinel=False)
                self._codes[name] = codes.astype(np.int32), len(distinct)
        return self._codes[name]


def _distinct(codes: Array, size: int) -> int:
    if size > 16 * codes.size:
        codes.sort()
        return int(np.count_nonzero(codes[1:] != codes[:-1])) + (codes.size > 0)
    seen = np.zeros(size, bool)
    seen[codes] = True
    return int(np.count_nonzero(seen))
