"""One multi-select column: which labels it has, and which of them each row chose."""

import itertools
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..exact.numbers import Mask
from ..files.column import Column, fold, tidy
from ..files.limits import within_limit
from ..files.sheet import Sheet
from ..words import quote, quoted
from .vocabulary import NOTHING

_BETWEEN = " ,;|\"'[]"


def read_choices(sheet: Sheet, column: Column, labels: Sequence[str], flag: str) -> tuple[list[str], Mask]:
    """Return the labels, which are found in the answers unless given, and a rows × labels matrix."""
    cells, which = column.distinct()

    def refuse(cell: int, cause: str) -> InputError:
        return sheet.refuse(np.argmax(which == cell), column, cause)

    if labels:
        chosen = []
        longest_first = sorted(labels, key=len, reverse=True)
        for index, cell in enumerate(cells):
            found, rest = _match(cell, longest_first)
            if rest:
                raise refuse(index, f"{quote(rest)} is none of {quoted(labels)}; correct it, or add it with {flag}")
            chosen.append(found)
    else:
        chosen, separator = _split(cells)
        within_limit(sheet.file, len({fold(part) for parts in chosen for part in parts}), "facilities")
        labels = _in_form_order(chosen, np.bincount(which).tolist())
        if not labels:
            raise InputError(
                f"{sheet.file}: nobody chose anything in column {quote(column)}; name the choices with {flag}"
            )
        if doubt := _doubt(chosen, separator) or _misspelt(chosen):
            raise refuse(doubt[0], f"{doubt[1]}; name each choice with {flag}")
    within_limit(sheet.file, len(sheet) * len(labels), "answers (rows × facilities)")
    place = {fold(label): index for index, label in enumerate(labels)}
    matrix = np.zeros((len(cells), len(labels)), dtype=bool)
    for row, parts in enumerate(chosen):
        matrix[row, [place[fold(part)] for part in parts]] = True
    return list(labels), matrix.take(which, axis=0)


def _match(cell: str, labels: Sequence[str]) -> tuple[list[str], str]:
    """Read known labels off the front of a cell, whatever parts them. Return them, and what is left."""
    rest, found = fold(cell), []
    while rest:
        for label in labels:
            name = fold(label)
            if rest.startswith(name) and rest[len(name) : len(name) + 1] in _BETWEEN:
                found.append(label)
                rest = rest[len(name) :]
                break
        else:
            if rest.strip(_BETWEEN) in NOTHING:
                return found, ""
            if rest[0] not in _BETWEEN:
                break
            rest = rest[1:]
    return found, rest


def _split(cells: list[str]) -> tuple[list[list[str]], str]:
    """Split the cells at the one separator that the column uses."""
    lists = [_as_list(cell) for cell in cells]
    if all(parts is not None or fold(cell) in NOTHING for parts, cell in zip(lists, cells)):
        pieces, separator = [parts or [] for parts in lists], "list"
    else:
        # A comma with no space after it parts labels, so then one with a space is inside a label.
        separators = (";", r"\|", "\n", r",(?! )", ",")
        separator = next((each for each in separators if any(re.search(each, cell) for cell in cells)), "")
        alone = set(map(fold, cells))
        if not separator and any(" " in cell and set(cell.split()) <= alone for cell in alone):
            separator = " "
        whole = [fold(cell) in NOTHING or not separator for cell in cells]
        pieces = [[cell] if keep else re.split(separator, cell) for cell, keep in zip(cells, whole)]
    return [[tidy(part) for part in parts if fold(part) not in NOTHING] for parts in pieces], separator


def _as_list(cell: str) -> list[str] | None:
    """Read a JSON list, as Microsoft Forms writes through Power Automate."""
    try:
        return list(map(str, json.loads(cell))) if cell.startswith("[") else None
    except ValueError:
        return None


def _in_form_order(chosen: list[list[str]], rows: list[int]) -> list[str]:
    """Order the labels as the form did: survey tools write each answer's choices in that order."""
    spellings: dict[str, Counter[str]] = {}
    before = Counter[tuple[str, str]]()
    for parts, times in zip(chosen, rows):
        for part in parts:
            spellings.setdefault(fold(part), Counter())[part] += times
        for pair in itertools.pairwise(map(fold, parts)):
            before[pair] += times
    earlier: dict[str, set[str]] = {name: set() for name in spellings}
    for (first, second), times in before.items():
        if times > before[second, first]:
            earlier[second].add(first)
    labels, left = [], sorted(spellings, key=lambda name: (len(name) if name.isdigit() else 0, name))
    while left:
        name = next((name for name in left if not earlier[name]), left[0])
        left.remove(name)
        for waiting in earlier.values():
            waiting.discard(name)
        labels.append(min(spellings[name], key=lambda text: (text.islower(), -spellings[name][text], text)))
    return labels


def _misspelt(chosen: list[list[str]]) -> tuple[int, str] | None:
    """Return a cell whose label differs from another only in accents, width or punctuation, and why."""
    first: dict[str, str] = {}
    for cell, parts in enumerate(chosen):
        for part in parts:
            letters = re.sub(r"[\u0300-\u036f]|(?<!\d)[\s.!'’_-]|\.$", "", unicodedata.normalize("NFKD", fold(part)))
            if fold(other := first.setdefault(letters, part)) != fold(part):
                return cell, f"{quoted([other, part])} could be one choice or two; if one, spell them alike"
    return None


def _doubt(chosen: list[list[str]], separator: str) -> tuple[int, str] | None:
    """Return a cell that could be split another way, and why."""
    folded = [[fold(part) for part in parts] for parts in chosen]
    times = Counter(part for parts in folded for part in parts)
    pairs = Counter(pair for parts in folded for pair in itertools.pairwise(parts))
    for cell, parts in enumerate(folded):
        for pair, spelled in zip(itertools.pairwise(parts), itertools.pairwise(chosen[cell])):
            together = pairs[pair] == times[pair[0]] == times[pair[1]]
            tail = pairs[pair] == times[pair[1]] and spelled[1][0].islower() and spelled[0][0].isupper()
            if separator in (",", " ") and (together or tail) and not pair[0].isdigit():
                return cell, f"{quote(f'{separator.strip()} '.join(spelled))} could be one choice or two"
        for part, spelling in zip(parts, chosen[cell]):
            inner = [each.strip() for each in re.split(r"[,.]" if re.search(r"[,]|^\d+\.\d+$", part) else " ", part)]
            if len(inner) > 1 and (set(inner) <= times.keys() or (not separator and inner[0] in times)):
                return cell, f"{quote(spelling)} could be one choice or several"
    return None
