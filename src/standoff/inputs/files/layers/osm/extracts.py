"""The extracts of one run. Each is indexed once, for the tags of all the rules that name it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from standoff.engine.geometry.outline import Bounds
from standoff.inputs.files.source import Source

from .elements import Elements
from .wire import Irregular

if TYPE_CHECKING:
    from .pbf import Extract, Keys

_SMALL = 4 * 2**20  # bytes; such a file is read whole, once


class Extracts:
    """`keys` has, for a file, the tags of which a feature needs one to be picked by anything."""

    def __init__(self, keys: "Mapping[Path | None, Keys] | None" = None) -> None:
        self._keys = keys or {}
        self._indexed: dict[Path | None, Extract] = {}
        self._irregular: dict[Path | None, Elements] = {}
        self._read: dict[tuple[object, ...], Elements] = {}

    def elements(self, source: Source, near: Bounds | None, own_keys: "Keys" = None) -> tuple[Elements, bool]:
        """Return the elements, and whether they are fewer than all that this run asks of the file.

        Without bounds, as for the region itself, a large file is searched only for `own_keys`.
        """
        from .records import elements_one_by_one

        with source.reading("OpenStreetMap"):
            if source.path not in self._irregular:
                try:
                    return self._filtered(source, near, own_keys)
                except Irregular:
                    self._irregular[source.path] = elements_one_by_one(source)
        return self._irregular[source.path], False

    def _filtered(self, source: Source, near: Bounds | None, own_keys: "Keys") -> tuple[Elements, bool]:
        """Read a regular file through its index, keeping each answer for the next rule that asks the same."""
        from .pbf import Extract, with_ground

        path = source.path
        run_keys = self._keys.get(path)
        if path not in self._indexed:
            self._indexed[path] = Extract(source, run_keys)

        # A small file is read whole. A large one is narrowed by place if possible, and otherwise by the caller's tags.
        is_small = path is None or path.stat().st_size <= _SMALL
        if is_small:
            near = None
        is_narrowed_by_tags = not is_small and near is None and own_keys is not None
        if is_narrowed_by_tags:
            node_keys = other_keys = own_keys
        else:
            node_keys, other_keys = run_keys, with_ground(run_keys)

        question = path, frozenset(own_keys or ()) if is_narrowed_by_tags else None, near
        if question not in self._read:
            self._read[question] = self._indexed[path].elements(node_keys, other_keys, near)
        return self._read[question], near is not None or is_narrowed_by_tags
