"""`standoff ask`."""

import os

from standoff.inputs.features.store import LayerStore
from standoff.procedure.asking import FORM
from standoff.procedure.procedure import Procedure, open_rules
from standoff.words import count, listing

from .terminal import echo, ending_cleanly, progress_bar, telling


@ending_cleanly()
def run_ask(file: str, folder: str, paper: str) -> None:
    options = open_rules(file)
    with telling(options) as log, progress_bar():
        procedure = Procedure(LayerStore(options, log))
        post = procedure.ask(folder, paper)
    echo(f"Fingerprint: {procedure.notice.fingerprint}")
    echo(f"Wrote {count(post.letters, 'letter')} to {folder}: {listing(map(os.path.basename, post.files))}.")
    echo(f"The letters hold the secret codes. {FORM} may be public. Type the slips that come back into paper.xlsx.")
    echo("Print on one side only: on both sides, each letter would have another home's code on its back.")
