"""A local file, or standard input, and the log of how it was read."""

import copy
import gzip
import hashlib
import os
import re
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from standoff.errors import InputError
from standoff.progress import Stopped
from standoff.system import lack_of_space
from standoff.words import quote, quoted, suggestion

from .limits import within_limit

GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.gdb(table|tablx)|gdb")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


_MOST_ARCHIVES = 3  # one within the other
_unsaved: ContextVar[Mapping[Path, bytes]] = ContextVar("unsaved")


@contextmanager
def as_if_saved(files: Mapping[Path, bytes]) -> Iterator[None]:
    """Within this block, each absolute path holds these bytes, whatever is on disk."""
    token = _unsaved.set(files)
    try:
        yield
    finally:
        _unsaved.reset(token)


@dataclass
class Log:
    """What was read and how, what deserves a second look, and from which files."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sources: list["Source"] = field(default_factory=list)
    in_given_crs: set[str] = field(default_factory=set)  # the files that state no CRS, so took the user's

    def warn_once(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


@dataclass(frozen=True)
class Reading:
    """How to read a file."""

    encoding: str | None = None
    decimal: str | None = None
    # From the CRS that a large layer states to the bounds that matter in it. The rest need not be read.
    near: Callable[[Any], tuple[float, float, float, float] | None] | None = None
    extracts: Any = None  # the `Extracts` of this run, if they are shared
    keys: frozenset[str] | None = None  # in an extract, a feature needs one of these tags to be picked
    mends: bool = True  # what GDAL's drivers leave out or draw roughly is put right


class SeveralParts(InputError):
    """A file holds several layers or sheets, and none was named."""

    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = list(names)


class Source:
    """A file named as `path`, or as `path:layer` to choose one of its layers or sheets. "-" is standard input."""

    def __init__(self, given: str | os.PathLike[str]) -> None:
        self.name = os.fspath(given)
        self.path: Path | None = None
        self.part: str | None = None
        self._unpacked: bytes | None = None
        self.beside: dict[str, str] = {}  # digests of what else decides how it is read, such as a world file
        self._is_unsaved = False
        self._depth = 0  # of archives around it
        if self.name == "-":
            self.name = "standard input"
            return
        if re.match(r"\w{2,}:/|/vsi", self.name):
            raise InputError(f"{self.name} is not a local file: standoff never uses the network, so save it first")
        unsaved = _unsaved.get({}).get(Path(os.path.abspath(self.name)))
        if unsaved is not None:
            self.path, self.saved, self._is_unsaved = Path(os.path.abspath(self.name)), unsaved, True
            return
        file = self.name
        while not os.path.exists(file) and ":" in file:
            file = file.rpartition(":")[0]
        if not os.path.exists(file):
            folder, name = os.path.split(self.name)
            beside = os.listdir(folder or ".") if os.path.isdir(folder or ".") else []
            near = suggestion(name.partition(":")[0], beside)
            raise InputError(f"{self.name}: there is no such file; {near}check the name and the folder")
        if os.path.isdir(file) and Path(file).suffix.lower() != ".gdb":
            raise InputError(f"{self.name} is a folder: name a file in it")
        self.part = self.name[len(file) + 1 :] or None
        self.path = Path(os.path.abspath(file))
        within_limit(self.name, self.path.stat().st_size, "bytes")

    @property
    def is_folder(self) -> bool:
        return self.path is not None and self.path.is_dir()

    @property
    def is_plain(self) -> bool:
        """Whether the contents lie on disk as they are, so that a library can read them in place."""
        return bool(self.head) and not self.head.startswith(b"\x1f\x8b") and self._unpacked is None

    @property
    def content(self) -> Path | bytes:
        return self.path if self.is_plain and self.path else self.data

    def member(self, data: bytes, part: str | None) -> "Source":
        """Return the source of one file in this archive."""
        if self._depth >= _MOST_ARCHIVES:
            raise InputError(f"{self.name} holds archives within archives within archives: unpack it, and name a file")
        inner = self.with_part(part)
        inner._depth += 1  # noqa: SLF001
        inner.data = inner._unpacked = data  # noqa: SLF001
        return inner

    def with_part(self, part: str | None) -> "Source":
        other = copy.copy(self)
        other.part = part
        return other

    @cached_property
    def saved(self) -> bytes:
        """The file's own bytes."""
        with self.reading("a file"):
            if self.path is None:
                return self._all_of(sys.stdin.buffer, "bytes")
            if self.path.is_file():
                return self.path.read_bytes()
            with self.path.open("rb") as stream:
                return self._all_of(stream, "bytes")

    @cached_property
    def data(self) -> bytes:
        """The contents, unpacked if the file is gzipped."""
        if not self.saved.startswith(b"\x1f\x8b"):
            return self.saved
        return self.unpacked(self.saved)

    def unpacked(self, gzipped: bytes) -> bytes:
        with self.reading("gzip"), gzip.GzipFile(fileobj=BytesIO(gzipped)) as stream:
            return self._all_of(stream, "unpacked bytes")

    def _all_of(self, stream: BinaryIO | gzip.GzipFile, limit: str) -> bytes:
        data = bytearray()
        while chunk := stream.read(2**24):
            data += chunk
            within_limit(self.name, len(data), limit)
        return bytes(data)

    @cached_property
    def head(self) -> bytes:
        """An ordinary file's first bytes, without reading the rest."""
        if self.path is None or self._is_unsaved or not self.path.is_file():
            return b""
        with self.reading("a file"), self.path.open("rb") as stream:
            return stream.read(100)

    def start(self, size: int) -> bytes:
        """Return an ordinary file's first bytes, unpacked if it is gzipped."""
        if not self.head or self.path is None:
            return b""
        with (
            self.reading("a file"),
            (gzip.open if self.head.startswith(b"\x1f\x8b") else open)(self.path, "rb") as file,
        ):
            return bytes(file.read(size))

    def sidecars(self, roles: Mapping[str, str]) -> dict[str, Path]:
        """Return the ordinary files beside this one that have a role, whatever the case of their names."""
        assert self.path is not None
        there = {path.name.lower(): path for path in sorted(self.path.parent.iterdir())}
        return {role: there[name] for name, role in roles.items() if name in there and there[name].is_file()}

    def files(self) -> list[Path]:
        """Return the file and its companions: a Shapefile's parts, a geodatabase's tables, a GeoPackage's journal."""
        if self.path is None:
            return []
        if self.path.is_dir():
            return sorted(
                path for path in self.path.iterdir() if GEODATABASE_PART.fullmatch(path.name) and path.is_file()
            )
        if self.path.suffix.lower() != ".shp":
            journal = Path(f"{self.path}-wal")  # edits that QGIS still has open
            return [self.path, journal] if journal.is_file() and journal.stat().st_size else [self.path]
        others = (self.path.with_suffix(case) for suffix in SHAPEFILE_PARTS for case in (suffix, suffix.upper()))
        return list({path.suffix.lower(): path for path in others if path.is_file()}.values())

    @cached_property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each file, by its name without the folder."""

        def digest(path: Path) -> str:
            if self._is_unsaved or not path.is_file():  # a pipe can be read only once
                return hashlib.sha256(self.saved).hexdigest()
            with self.reading("a file"), path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()

        return {path.name: digest(path) for path in self.files()} or {self.name: hashlib.sha256(self.saved).hexdigest()}

    def archive(self) -> zipfile.ZipFile:
        with self.reading("a zip archive"):
            archive = zipfile.ZipFile(BytesIO(self.data))
        within_limit(self.name, sum(member.file_size for member in archive.infolist()), "unpacked bytes")
        return archive

    def choose(self, names: Sequence[str], noun: str) -> str:
        """Return the layer or sheet that was named, or the only one."""
        if not names:
            raise InputError(f"{self.name} holds no {noun} with data")
        if self.part is None and len(names) > 1:
            message = f"{self.name} has {len(names)} {noun}s, {quoted(names)}: name one, as in {self.name}:{names[0]}"
            raise SeveralParts(message, names)
        for name in sorted(names, key=lambda name: name != self.part):
            if self.part is None or name.casefold() == self.part.casefold():
                return name
        raise InputError(
            f"{self.name}: there is no {noun} {quote(self.part)}; "
            f"{suggestion(self.part, names)}the file has {quoted(names)}"
        )

    @contextmanager
    def reading(self, kind: str) -> Iterator[None]:
        """Turn whatever a format's library raises on a damaged file into a refusal."""
        try:
            yield
        except (InputError, MemoryError, Stopped):
            raise
        except Exception as error:
            cause = error.strerror if isinstance(error, OSError) and error.strerror else error
            if full := lack_of_space(error):
                raise InputError(
                    f"a working copy of {self.name} cannot be written ({full}): free some space in the folder for "
                    "temporary files"
                ) from error
            raise InputError(f"{self.name} cannot be read as {kind} ({cause}): check it, or save it again") from error
