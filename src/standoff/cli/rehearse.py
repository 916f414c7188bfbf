"""`standoff rehearse`."""

import json

from standoff.inputs.features.store import LayerStore
from standoff.outputs.language import built_in
from standoff.outputs.rehearsal import rehearsal_record, rehearsal_table, verdict
from standoff.outputs.saving import write_outputs
from standoff.procedure.files import Files
from standoff.procedure.procedure import Procedure, open_rules

from .terminal import echo, ending_cleanly, progress_bar, show_table, telling


@ending_cleanly()
def run_rehearse(file: str, objecting: str, draws: int, seed: int, picture: str | None, as_json: bool) -> None:
    options, files = open_rules(file), Files(picture=picture)
    with telling(options) as log, progress_bar():
        procedure = Procedure(LayerStore(options, log))
        files.check(options, ())
        rehearsal = procedure.rehearse(objecting, draws, seed)
        writers = procedure.rehearsal_writers(rehearsal, files)
        write_outputs(writers)

    if as_json:
        print(json.dumps(rehearsal_record(rehearsal), indent=2))
    else:
        say = built_in("en")
        echo(stderr=True)
        for name in rehearsal.trials:
            echo(str(name), "bold")
            show_table(rehearsal_table(rehearsal, name, say), has_lines=True)
            echo()
        echo(say("edit_invented", draws=say.number(draws), share=f"{100 * rehearsal.objecting:g}"))
        if rehearsal.is_estimate:
            echo(say("edit_estimates"))
        echo()
        for name in rehearsal.trials:
            echo(f"{name}: {' '.join(verdict(rehearsal, name, say))}")
    for name in writers:
        echo(f"Wrote {name}", stderr=True)
