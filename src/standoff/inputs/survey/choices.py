"""One multi-select column: which labels it has, and which of them each row chose."""

import itertools
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from standoff.engine.exact.numbers import Mask
from standoff.errors import InputError
from standoff.inputs.files.column import Column
from standoff.inputs.files.limits import within_limit
from standoff.words import fold, quote, quoted, tidy

from .tools import Export
from .vocabulary import BLANK, NO_CHOICE, is_no_choice

_MOST_WORDS, _MOST_CHOICES = 6, 100
_ENOUGH_ANSWERS = 10  # among so many, a choice that only one made was probably typed in
_BETWEEN = " ,;|\"'[]"


def read_choices(export: Export, column: Column, labels: Sequence[str], flag: str) -> tuple[list[str], Mask]:
    """Return the labels, which are found in the answers unless given, and a rows × labels matrix."""
    sheet = export.sheet
    cells, which = column.distinct()
    cells = ["" if fold(cell) in export.tool.blanks else cell for cell in cells]

    def refuse(cell: int, cause: str) -> InputError:
        return sheet.refuse(np.argmax(which == cell), column, cause)

    if labels:
        chosen, pattern = [], _Labels(labels)
        for index, cell in enumerate(cells):
            found, rest = pattern.match(fold(cell))
            if rest:
                raise refuse(index, f"{quote(rest)} is none of {quoted(labels)}; correct it, or add it with {flag}")
            chosen.append(found)
    else:
        chosen, separator = _split(cells, export.tool.separator)
        within_limit(sheet.file, max(map(len, chosen)), "facilities")
        within_limit(sheet.file, len({fold(part) for parts in chosen for part in parts}), "facilities")
        rows = np.bincount(which).tolist()
        doubt = None if export.tool.separator == separator else _doubt(chosen, separator)
        if doubt := _remark(chosen) or doubt or _misspelt(chosen) or _free_text(chosen, rows):
            raise refuse(doubt[0], f"{doubt[1]}; {flag} should fix the list of choices beforehand")
        if not (labels := _in_form_order(chosen, rows)):
            raise InputError(
                f"{sheet.file}: nobody chose anything in column {quote(column)}; name the choices with {flag}"
            )
    within_limit(sheet.file, len(sheet) * len(labels), "answers (rows × facilities)")
    place = {fold(label): index for index, label in enumerate(labels)}
    matrix = np.zeros((len(cells), len(labels)), dtype=bool)
    for row, parts in enumerate(chosen):
        matrix[row, [place[fold(part)] for part in set(parts)]] = True
    return list(labels), matrix.take(which, axis=0)


def labels_in(cells: Sequence[str], labels: Sequence[str]) -> list[list[str] | None]:
    """Return the folded labels that each cell lists, or None for a cell that holds anything else."""
    matches = map(_Labels(labels).match, map(fold, cells))
    return [None if rest else found for found, rest in matches]


class _Labels:
    """Known labels, as they are or as a tool names its choices: Survey123 stores "Wind farm" as "Wind_farm"."""

    def __init__(self, labels: Sequence[str]) -> None:
        folded = list(map(fold, labels))
        stored = [(name, label) for label in folded for name in _stored_names(label)]
        times = Counter(name for name, _ in stored)
        self._label_of = {name: label for name, label in stored if times[name] == 1} | dict(zip(folded, folded))

        # Match a label, a choice that is no facility, or what parts two choices.
        names = "|".join(map(re.escape, sorted(self._label_of, key=len, reverse=True)))
        no_choice = NO_CHOICE.replace(".+", "[^;,|]+").replace(".*", "[^;,|]*")
        nothing = "|".join([*map(re.escape, BLANK - {""}), no_choice, no_choice.replace(" ", "_")])
        between = f"[{re.escape(_BETWEEN)}]"
        self._pattern = re.compile(f"(?:(?P<label>{names})|{nothing})(?={between}|$)|{between}")

    def match(self, cell: str) -> tuple[list[str], str]:
        """Read labels off the front of a folded cell, whatever parts them. Return them, and what is left."""
        found, start = [], 0
        while match := self._pattern.match(cell, start):
            found += [self._label_of[match["label"]]] if match["label"] else []
            start = match.end()
        return found, cell[start:]


def _stored_names(label: str) -> set[str]:
    """Tools differ on what is neither a letter nor a space, and some cut a long name."""
    names = {
        label.replace(" ", "_"),
        re.sub(r"\W", "_", label),
        re.sub(r"\W+", "_", label).strip("_"),
        re.sub(r"\W", "", label.replace(" ", "_")),
    }
    return {name[:length] for name in names for length in (None, 30, 31, 32)} - {""}


def _split(cells: list[str], usual: str | None) -> tuple[list[list[str]], str]:
    """Split the cells at the one separator that the column uses."""
    lists = [_as_list(cell) for cell in cells]
    if all(parts is not None or is_no_choice(cell) for parts, cell in zip(lists, cells)):
        pieces, separator = [parts or [] for parts in lists], "list"
    elif usual and not any(re.search("[;,|]", cell) for cell in cells):
        pieces, separator = [cell.split(usual) for cell in cells], usual
    else:
        # A comma with no space after it parts labels, so then one with a space is inside a label.
        separators = (";", r"\|", "\n", r",(?! )", ",")
        separator = next((each for each in separators if any(re.search(each, cell) for cell in cells)), "")
        alone = set(map(fold, cells))
        if not separator and any(" " in cell and set(cell.split()) <= alone for cell in alone):
            separator = " "
        whole = [not separator or (is_no_choice(cell) and separator in ", ") for cell in cells]
        pieces = [[cell] if keep else re.split(separator, cell) for cell, keep in zip(cells, whole)]
    return [[tidy(part) for part in parts if not is_no_choice(part)] for parts in pieces], separator


def _as_list(cell: str) -> list[str] | None:
    """Read a JSON list, as Microsoft Forms writes through Power Automate."""
    try:
        return list(map(str, json.loads(cell))) if cell.startswith("[") else None
    except (ValueError, RecursionError):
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


def _remark(chosen: list[list[str]]) -> tuple[int, str] | None:
    """Return a cell in which words follow a choice, as in "Landfill (the smell)" or "Other: a bypass"."""
    labels = {fold(part) for parts in chosen for part in parts}
    for cell, parts in enumerate(chosen):
        for part in parts:
            start = re.match(r"(.+?)(?: ?[(:]| - )", fold(part))
            if start and (start[1] in labels or is_no_choice(start[1])):
                return cell, f"{quote(part)} looks like a choice with free text after it"
    return None


def _free_text(chosen: list[list[str]], rows: list[int]) -> tuple[int, str] | None:
    """Return a cell with a label that only one person gave, and that is long or stands out."""
    times = Counter[str]()
    for parts, repeats in zip(chosen, rows):
        times.update(dict.fromkeys(map(fold, parts), repeats))
    answered = sum(repeats for parts, repeats in zip(chosen, rows) if parts)
    usual = [part for parts in chosen for part in parts if times[fold(part)] > 1]
    capitals = bool(usual) and all(part[0].isupper() for part in usual)
    for cell, parts in enumerate(chosen):
        for part in (part for part in parts if times[fold(part)] == 1):
            prose = len(part.split()) > _MOST_WORDS or re.search(r"(?i)[!?]|^(i|we|my|it|not?) ", part)
            if prose or (capitals and part[0].islower()) or answered >= _ENOUGH_ANSWERS or len(parts) > _MOST_CHOICES:
                return cell, f"{quote(part)} stands only here, and looks like free text"
    return None
