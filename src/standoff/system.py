"""What differs between Windows and other systems: private folders, paths across drives, and quotes in a command."""

import errno
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

IS_WINDOWS = os.name == "nt"
_OWNER_AND_ADMINISTRATORS = ("S-1-3-4", "S-1-5-18", "S-1-5-32-544")  # Windows's ids, the same in every language
_NO_SPACE = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


def make_private_folder(folder: str | Path) -> None:
    """Make a folder that only its owner can open, unless it is there already."""
    if os.path.isdir(folder):
        return
    os.makedirs(folder, 0o700)
    if IS_WINDOWS and not _heeds_the_mode(sys.version_info[:3]):
        program = os.path.join(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "icacls.exe")
        rights = [f"*{who}:(OI)(CI)F" for who in _OWNER_AND_ADMINISTRATORS]
        # It fails on a drive that has no access lists, such as a memory stick, where nothing else would work either.
        command = [program, os.path.abspath(folder), "/inheritance:r", "/grant:r", *rights]
        subprocess.run(command, capture_output=True, check=False)


def _heeds_the_mode(python: tuple[int, ...]) -> bool:
    """Tell whether this Python turns the mode 0o700 into an access list on Windows."""
    return python >= (3, 12, 4) or (3, 11, 10) <= python < (3, 12)


def lack_of_space(error: BaseException | None) -> str | None:
    """Return the system's words, if a write failed for lack of space. A library may keep only those, or fail again."""
    if error is None:
        return None
    causes = (code for code in _NO_SPACE if getattr(error, "errno", None) == code or os.strerror(code) in str(error))
    return next(map(os.strerror, causes), None) or lack_of_space(error.__context__)


def as_named_from(folder: str, path: str) -> str:
    """Return a path as a rules file in the folder would name it. One on another drive stays absolute."""
    try:
        named = os.path.relpath(path, folder or ".")
    except ValueError:
        named = os.path.abspath(path)
    return named.replace(os.sep, "/")


def command_line(words: Iterable[str]) -> str:
    """Return a command to paste. Double quotes are used where they can be, since cmd.exe keeps single ones."""
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w@+=:./-]+", word):
        return word
    if IS_WINDOWS:
        escaped = subprocess.list2cmdline([word])
        return escaped if escaped.startswith('"') else f'"{escaped}"'
    is_expanded = re.search(r'[$`"!]|\\(\\|$)', word)  # by a POSIX shell, even between double quotes
    return shlex.quote(word) if is_expanded else f'"{word}"'
