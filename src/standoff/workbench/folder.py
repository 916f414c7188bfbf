"""The folder of a consultation, which is its only state: the names of its files, and which of them are secret."""

import itertools
import os
import re
import shutil
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from standoff.errors import InputError
from standoff.inputs.options.origin import without_layer
from standoff.inputs.options.rules_file import is_rules_file
from standoff.outputs.saving import DRAFTS
from standoff.starting.starters import RULES, SECRET
from standoff.system import make_private_folder
from standoff.words import listing, quote

from .requests import Json

REHEARSAL, NOTICE, LAND_MAP = "rehearsal.png", "notice.html", "land.png"
RESULT_PAGE, RESULT_MAP, RESULT_LAYERS = "result.html", "result.png", ("result.gpkg", "result.geojson")
POST, REPLIES = f"{SECRET}/post", f"{SECRET}/replies"
SLIPS = f"{REPLIES}/slips.csv"
CLOSED = f"{SECRET}/replies-closed.txt"
COUNT, OBSERVER = f"{SECRET}/result.json", f"{SECRET}/observer.csv"  # the JSON tells more of the ballots than the page
RESULTS = RESULT_PAGE, RESULT_MAP, *RESULT_LAYERS, COUNT, OBSERVER
_MOST_DEPTH, _MOST_FILES = 3, 2_000  # it may have been started in a home folder


class Folder:
    """Names of files are relative to it, with / between their parts."""

    def __init__(self, path: str) -> None:
        self.name, self.path = path, Path(os.path.abspath(path))

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    def named(self, name: str) -> str:
        """Return a file as a command that was started where the workbench was would name it."""
        return name if self.name in ("", ".") else os.path.join(self.name, name)

    def rules_file(self) -> str | None:
        """Return the rules, if the folder has any."""
        if (self / RULES).is_file():
            return self.named(RULES)
        found = [path.name for path in sorted(self.path.iterdir()) if _holds_rules(path)]
        if len(found) > 1:
            raise InputError(f"{self.name} has the rules files {listing(found)}: name one of them")
        return self.named(found[0]) if found else None

    def files(self) -> list[str]:
        """Return all that is not secret or hidden. A link is not followed, since it may lead out of the folder."""
        found = itertools.islice(_files_in(self.path), _MOST_FILES)
        return [path.relative_to(self.path).as_posix() for path in found]

    def require_inside(self, name: str) -> None:
        file = Path(os.path.abspath(without_layer(str(self / name))))
        is_there = file.is_relative_to(self.path) and os.path.exists(file)
        # A link on the way would make the two differ.
        if not (is_there and file.resolve() == self.path.resolve() / file.relative_to(self.path)):
            raise InputError(f"{quote(name)} is no file in the folder of the rules: put it there first")

    def listed(self, names: Iterable[str]) -> list[Json]:
        """Return those of some files that exist, each marked as public or secret."""
        return [{"name": name, "is_secret": name.startswith(f"{SECRET}/")} for name in names if (self / name).exists()]

    def make_secret(self, name: str = SECRET) -> None:
        try:
            make_private_folder(self / SECRET)
            make_private_folder(self / name)
        except OSError as error:
            raise InputError(f"{self.named(name)} cannot be used as a folder ({error.strerror})") from error

    def set_aside(self, names: Iterable[str]) -> str:
        """Move files into a new secret folder, so that nothing is lost. Return that folder."""
        self.make_secret()
        aside = free_path(self / f"{SECRET}/earlier")
        make_private_folder(aside)
        for name in filter(lambda name: (self / name).exists(), names):
            try:
                (self / name).rename(free_path(aside / Path(name).name))
            except OSError as error:
                raise InputError(f"{name} cannot be moved ({error.strerror}): close it, and try again") from error
        return f"{SECRET}/{aside.name}"

    def sweep(self) -> None:
        """Remove the drafts of files that a crash has left."""
        for folder in (self.path, *(self / name for name in (SECRET, POST, REPLIES))):
            for draft in folder.glob(f"{DRAFTS}{'[0-9a-f]' * 16}"):
                shutil.rmtree(draft, ignore_errors=True)


def _holds_rules(path: Path) -> bool:
    """A catalog of texts, or a project's settings, is TOML too."""
    is_toml = path.is_file() and is_rules_file(path)
    return is_toml and "-draft" not in path.stem and b"facility" in path.read_bytes().replace(b"\0", b"")


def _files_in(folder: Path, depth: int = 1) -> Iterator[Path]:
    """Yield a folder's own files, and then those of the folders in it."""
    paths = sorted(folder.iterdir()) if os.access(folder, os.R_OK) else []
    paths = [path for path in paths if not (path.is_symlink() or path.name[0] == "." or path.name.lower() == SECRET)]
    yield from (path for path in paths if path.is_file() or path.suffix.lower() == ".gdb")
    for path in paths if depth < _MOST_DEPTH else ():
        if path.is_dir() and path.suffix.lower() != ".gdb":
            yield from _files_in(path, depth + 1)


def free_path(wanted: Path, reserved: Iterable[str] = ()) -> Path:
    """Return a path, with a number in its name if a file has that name on any system."""
    taken = {name.lower() for name in (*os.listdir(wanted.parent), *reserved)}
    numbered = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([wanted], numbered) if path.name.lower() not in taken)


def plain_stem(name: str) -> str:
    """Only plain letters and digits of a name go into that of a file, so it cannot lead out of the folder."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+", plain))[:54]
