"""Who objects to what. This is the only private input, and the only thing that anyone can lie about."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from standoff.engine.exact.numbers import Indices, Mask
from standoff.errors import InputError
from standoff.words import quote, quoted

_MOST_DENSE = 64  # facilities


class Ballots:
    """A residents × facilities matrix of objections, kept dense or sparse as it came."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self.residents, self.facilities = matrix.shape
        self._dense = isinstance(matrix, np.ndarray)

    def objectors(self, facility: int) -> Mask:
        """Return a new mask of those who object to one facility."""
        if self._dense:
            return np.array(self.matrix[:, facility])
        mask = np.zeros(self.residents, dtype=bool)
        start, stop = self._by_facility.indptr[facility : facility + 2]
        mask[self._by_facility.indices[start:stop]] = True
        return mask

    @cached_property
    def _by_facility(self) -> Any:
        return self.matrix.tocsc()

    @cached_property
    def sizes(self) -> Indices:
        """How many facilities each resident objects to."""
        sizes: Indices = self.matrix.sum(axis=1) if self._dense else np.diff(self.matrix.indptr)
        return sizes

    def dense(self) -> Mask:
        """Return a new dense matrix."""
        return np.array(self.matrix if self._dense else self.matrix.toarray())

    def by_size(self) -> Iterator[tuple[Indices, Indices]]:
        """For each size of ballot but 0, yield its residents and a row of facilities for each."""
        if self._dense:
            listed, sizes = _listed(self.matrix)
        else:
            listed, sizes = self.matrix.indices, self.sizes
        starts = np.cumsum(sizes) - sizes
        for size in np.flatnonzero(np.bincount(sizes)[1:]) + 1:
            residents = np.flatnonzero(sizes == size)
            yield residents, listed[starts[residents, None] + np.arange(size)]


def _listed(matrix: Mask) -> tuple[Indices, Indices]:
    """Return the columns of the marked cells, row by row, and how many each row has."""
    if matrix.flags.c_contiguous:
        rows, columns = np.divmod(np.flatnonzero(matrix), matrix.shape[1])
    else:
        columns, rows = np.divmod(np.flatnonzero(matrix.T), len(matrix))
        columns = columns[np.argsort(rows, kind="stable")]
    return columns, np.bincount(rows, minlength=len(matrix))


def read_names(names: Iterable[Hashable], plural: str) -> tuple[Hashable, ...]:
    """Check a list of names: in a fixed order, not empty, and none repeated."""
    if isinstance(names, str | set | frozenset) or not isinstance(names, Iterable):
        raise InputError(f"{plural} must be a list of names, in order, not {names!r}")
    listed = tuple(names.tolist() if isinstance(names, np.ndarray) else names)
    if not listed:
        raise InputError(f"there are no {plural}: name at least one")
    if not all(isinstance(name, Hashable) for name in listed):
        raise InputError(f"{plural} must be a list of names, not {names!r}")
    if repeated := [name for name, times in Counter(listed).items() if times > 1]:
        raise InputError(f"{quoted(repeated)} is repeated among the {plural}: name each once")
    return listed


def read_ballots(
    objections: Any, facilities: Sequence[Hashable], what: str = "objections", noun: str = "facility"
) -> Ballots:
    """Copy sets of names, or a boolean matrix, dense or sparse."""
    if hasattr(objections, "tocsr"):
        matrix = objections.tocsr(copy=True)
        _check_matrix(matrix.shape, matrix.data, facilities, what, noun)
        matrix = matrix.astype(bool, copy=False)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return Ballots(matrix)
    if isinstance(objections, str | Mapping) or not isinstance(objections, Iterable):
        raise InputError(f"{what} must be a list of sets of names, or a boolean matrix")
    if hasattr(objections, "columns") and set(objections.columns) == set(facilities):
        objections = objections[list(facilities)]  # type: ignore[index]
    rows = np.asarray(objections) if hasattr(objections, "shape") else list(objections)
    if not _is_matrix(rows, facilities):
        return _from_names(rows, facilities, what, noun)
    matrix = np.asarray(rows)
    _check_matrix(matrix.shape, matrix, facilities, what, noun)
    return Ballots(_copied(matrix))


def _copied(matrix: Any) -> Any:
    """A wide matrix with few objections is kept sparse: to turn it column by column would cost far more."""
    if matrix.shape[1] > _MOST_DENSE and matrix.flags.c_contiguous and np.count_nonzero(matrix) < matrix.size / 32:
        from scipy.sparse import csr_array

        columns, sizes = _listed(matrix)
        return csr_array((np.ones(len(columns), dtype=bool), columns, np.append(0, np.cumsum(sizes))), matrix.shape)
    return np.array(matrix, dtype=bool, order="F")


def _is_matrix(rows: Any, facilities: Sequence[Hashable]) -> bool:
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "biuf":
        return True
    if not all(isinstance(row, list | tuple | np.ndarray) and len(row) == len(facilities) for row in rows):
        return False
    named = all(isinstance(name, str) for name in facilities)
    kinds = (bool, np.bool_, int, float, np.number) if named else (bool, np.bool_)
    return len(rows) > 0 and all(isinstance(cell, kinds) for row in rows for cell in row)


def _check_matrix(shape: tuple[int, ...], cells: Any, facilities: Sequence[Hashable], what: str, noun: str) -> None:
    if len(shape) != 2 or shape[1] != len(facilities):
        raise InputError(
            f"{what} has shape {shape}: give a matrix with one column for each {noun}, {len(facilities)} in all"
        )
    if cells.dtype != bool and len(wrong := cells[(cells != 0) & (cells != 1)]):
        raise InputError(f"{what} holds {wrong[0]}: a matrix may hold only True and False, or 1 and 0")


def _from_names(rows: Any, facilities: Sequence[Hashable], what: str, noun: str) -> Ballots:
    column = {name: index for index, name in enumerate(facilities)}
    residents, chosen = [], []
    for resident, names in enumerate(rows):
        if isinstance(names, str | bytes | Mapping) or not isinstance(names, Iterable):
            raise InputError(f"{what}[{resident}] is {names!r}: give a set of {noun} names, or set() for none")
        for name in names:
            if not isinstance(name, Hashable) or name not in column:
                raise InputError(
                    f"{what}[{resident}] names the unknown {noun} {quote(name)}: choose from {quoted(facilities)}"
                )
            residents.append(resident)
            chosen.append(column[name])
    shape = len(rows), len(facilities)
    if len(facilities) > _MOST_DENSE:
        from scipy.sparse import csr_array

        return Ballots(csr_array((np.ones(len(chosen), dtype=bool), (residents, chosen)), shape=shape))
    matrix = np.zeros(shape, dtype=bool, order="F")
    matrix[residents, chosen] = True
    return Ballots(matrix)
