"""`standoff codes`."""

import os
from functools import partial

from standoff.errors import InputError
from standoff.inputs.files.opening import open_sheet
from standoff.outputs.coded import ENDINGS, write_coded
from standoff.outputs.saving import Secretly, check_outputs, write_outputs
from standoff.words import count

from .terminal import echo, ending_cleanly, progress_bar, telling


@ending_cleanly()
def run_codes(register: str, out: str) -> None:
    if os.path.lexists(out):
        raise InputError(f"{out} exists, and may hold codes that have gone out: choose another name")
    check_outputs([("--out", out, ENDINGS)], [register])
    with telling() as log, progress_bar():
        sheet = open_sheet(register, "register", log)
        try:
            os.close(os.open(out, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
        except OSError as error:
            raise InputError(f"{out} cannot be written ({error.strerror}): choose another name") from error
        try:
            write_outputs({out: Secretly(partial(write_coded, sheet, log))})
        except BaseException:
            os.remove(out)
            raise
    echo(
        f"Wrote {out}, with a code for each of {count(len(sheet), 'row')}. "
        "Whoever has a code can answer for that home, so keep it secret.",
        stderr=True,
    )
