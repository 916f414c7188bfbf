"""From a draft to its land, for as long as the files that were read stay as they are."""

import os
from collections.abc import Mapping
from pathlib import Path

from standoff.consultation.notice import Notice
from standoff.errors import InputError
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log, Source, as_if_saved
from standoff.inputs.options.given import Options
from standoff.inputs.options.origin import without_layer
from standoff.procedure.procedure import Procedure


class Redrafter:
    """`bare` is the town with no rule at all. What is said of its register may name homes, so only `log` hears it."""

    def __init__(self, options: Options, log: Log) -> None:
        if not options.has_land:
            raise InputError(f"{options.file} has no land to draft rules on: that takes region or candidates")
        self._stamps = _stamps(options)
        self._reading = _how_the_register_is_read(options)
        self._bare = Procedure(LayerStore(options.without_rules(), log, for_redrafting=True))
        self.bare = self._bare.draft

    def serves(self, options: Options) -> bool:
        """Tell whether all that was read still holds: a layer may have been edited in a GIS meanwhile."""
        stamps = _stamps(options)
        is_fresh = all(self._stamps.setdefault(path, stamp) == stamp for path, stamp in stamps.items())
        return is_fresh and self._reading == _how_the_register_is_read(options)

    def notice(self, options: Options, unsaved: Mapping[Path, bytes]) -> Notice:
        with as_if_saved(unsaved):
            return self._bare.with_rules(options).draft


def _stamps(options: Options) -> dict[Path, tuple[int, int]]:
    layers = [*options.deciding_layers(), *filter(None, [options.residents])]
    files = [file for layer in layers for path in layer.paths for file in _files_of(path)]
    return {file: (file.stat().st_mtime_ns, file.stat().st_size) for file in files}


def _files_of(name: str) -> list[Path]:
    return Source(name).files() if os.path.exists(without_layer(name)) else []


def _how_the_register_is_read(options: Options) -> tuple[bool, bool]:
    return options.file_format.mends_the_register, options.file_format.fixes_the_ids
