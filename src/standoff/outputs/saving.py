"""Output files: checked before the work starts, written whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from standoff.errors import InputError
from standoff.inputs.files.source import Source
from standoff.system import make_private_folder

DRAFTS = ".standoff-"  # the start of the name of a folder in which files are written before they are moved in


def check_outputs(outputs: Iterable[tuple[str, str, Collection[str]]], inputs: Iterable[str]) -> None:
    """Check each (flag, file, allowed endings)."""
    read = []
    for name in inputs:
        with suppress(InputError):  # the ballots need not exist yet, and what must is refused when it is read
            read += Source(name).files()
    taken: set[str] = set()
    for flag, name, endings in outputs:
        path = Path(os.path.realpath(name))
        if Path(name).suffix.lower() not in endings:
            raise InputError(f"{flag} {name}: end the name in {' or '.join(endings)}, which says what to write")
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{flag} {name} is a folder, or no ordinary file: choose another name")
        if os.path.exists(path) and any(path.samefile(each) for each in read):
            raise InputError(f"{flag} {name} is one of the inputs, which are never replaced: choose another name")
        if path.suffix.lower() == ".gpkg":
            require_closed(path, f"{flag} {name}")
        if str(path) in taken:
            raise InputError(f"{flag} {name} is named for two outputs: choose another name")
        taken.add(str(path))
        try:
            with folder_for_a_draft(path) as folder:
                (folder / path.name).touch()
        except OSError as error:
            raise InputError(f"{flag} {name} cannot be written ({error.strerror}): check its folder") from error


@contextmanager
def folder_for_a_draft(path: Path, is_secret: bool = False) -> Iterator[Path]:
    """Yield a new folder beside a file.

    `tempfile` will not do on Windows. It tries for hours where it may not write, and a file that leaves one of its
    folders stays its owner's alone, which is right only for a secret one.
    """
    folder = path.with_name(f"{DRAFTS}{secrets.token_hex(8)}")
    if is_secret and path.parent.is_dir():
        make_private_folder(folder)
    else:
        folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def require_closed(path: Path, what: str) -> None:
    """An editor keeps its changes to a GeoPackage in a journal beside it, which would undo ours or be lost."""
    for journal in (Path(f"{path}{ending}") for ending in ("-wal", "-journal")):
        if journal.exists():
            raise InputError(
                f"{what} is open in another program, as {journal.name} shows: close it, or choose another name"
            )


@dataclass(frozen=True)
class Secretly:
    """Writes a file that only its owner can read, whatever the mode of the one that it replaces."""

    write: Callable[[Path], object]

    def __call__(self, path: Path) -> None:
        path.touch(0o600)
        self.write(path)


def write_outputs(writers: Mapping[str, Callable[[Path], object]]) -> None:
    """Write every file beside its place, and only then move them all in."""
    name = ""
    try:
        with ExitStack() as folders:
            drafts = {}
            for name, write in writers.items():
                folder = folder_for_a_draft(Path(os.path.realpath(name)), isinstance(write, Secretly))
                drafts[name] = folders.enter_context(folder) / Path(name).name
                if name.lower().endswith(".gpkg") and os.path.exists(name) and os.path.getsize(name):
                    shutil.copyfile(name, drafts[name])  # its other layers stay
                write(drafts[name])
            for name in drafts:
                if name.lower().endswith(".gpkg"):
                    require_closed(Path(os.path.realpath(name)), name)
            for name, draft in drafts.items():
                if os.path.exists(name) and not isinstance(writers[name], Secretly):
                    shutil.copymode(name, draft)
                draft.replace(os.path.realpath(name))
    except OSError as error:
        raise InputError(
            f"{name} cannot be written ({error.strerror or error}): close it, or free some space"
        ) from error
