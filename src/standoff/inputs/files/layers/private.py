"""What a library sees of a user's file: a plain name, in a folder with nothing else in it.

GDAL and its bindings read meaning into names, such as "!" for an archive, and open whatever lies beside a file.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from standoff.inputs.files.source import Source
from standoff.process import ignoring_warnings


def pyogrio() -> Any:
    """Return GDAL's bindings. They are slow to load, and many runs need none."""
    import pyogrio

    return pyogrio


@contextmanager
def private_folder(source: Source, form: str, contents: Mapping[str, bytes | Path]) -> Iterator[Path]:
    """Yield a folder that holds only the given files. One that is on disk is linked, if it can be."""
    with tempfile.TemporaryDirectory(prefix="standoff-") as folder, source.reading(form), ignoring_warnings():
        # The library warns of ring order and the like. Validity is checked and reported later.
        for name, content in contents.items():
            path = Path(folder, name)
            path.parent.mkdir(exist_ok=True)
            if isinstance(content, Path):
                _link(content, path)
            else:
                path.write_bytes(content)
        yield Path(folder)


def _link(original: Path, path: Path) -> None:
    """On Windows, an ordinary account may make no symbolic link, and a hard one stays while a GIS has the file open."""
    try:
        os.symlink(original, path)
    except OSError:
        shutil.copyfile(original, path)
