"""Result: close the replies, count, publish, and withdraw land that proves unfit."""

import datetime
import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from standoff.consultation.counted import count_replies
from standoff.consultation.withdrawals import Withdrawal
from standoff.engine.geometry.outline import parts
from standoff.errors import InputError
from standoff.inputs.earth.projection import DEGREES
from standoff.inputs.features.store import LayerStore
from standoff.inputs.files.source import Log
from standoff.outputs.saving import Secretly, write_outputs
from standoff.outputs.tables import cautions
from standoff.procedure.counting import can_be_confirmed
from standoff.procedure.files import Files
from standoff.workbench import folder as files
from standoff.workbench.areas import with_area
from standoff.workbench.desk import Desk
from standoff.workbench.requests import Json, OnDraft, Withdraw
from standoff.workbench.rules_text import with_table, with_tables_in_order

from .order import heard, is_counted, new_among, require_closed_replies, require_open_replies, write_unless_cancelled


def close_replies(desk: Desk, _: OnDraft) -> Json:
    """The ballots must be readable first, as no file can be added or left out afterwards."""
    require_open_replies(desk)
    options = desk.procedure.options
    if not options.ballots:
        raise InputError(desk.say("edit_no_replies"))
    count_replies(LayerStore(options, Log()), desk.notice)
    note = f"The replies were closed on {datetime.date.today()}, under the fingerprint {options.fingerprint}.\n"
    desk.folder.make_secret()
    write_outputs({str(desk.folder / files.CLOSED): partial(Path.write_bytes, data=note.encode())})
    return {}


def reopen_replies(desk: Desk, _: OnDraft) -> Json:
    require_closed_replies(desk)
    return {"said": desk.say("edit_set_aside", folder=desk.folder.set_aside([files.CLOSED, *files.RESULTS]))}


def count(desk: Desk, _: OnDraft) -> Json:
    """Choose the sites, and write the page, the map, the layers and the observer's list."""
    require_closed_replies(desk)
    procedure, named = desk.as_saved(), desk.folder.named
    wanted = Files(
        data=[*map(named, files.RESULT_LAYERS), named(files.COUNT)],
        report=named(files.RESULT_PAGE),
        picture=named(files.RESULT_MAP),
        confirm=named(files.OBSERVER) if can_be_confirmed(procedure.options.mechanism) else None,
    )
    desk.folder.make_secret()
    outcome = procedure.count(wanted, {})
    writers = outcome.writers(wanted)
    writers[named(files.COUNT)] = Secretly(writers.pop(named(files.COUNT)))
    write_unless_cancelled(writers)
    return {"warnings": heard(desk, [*cautions(outcome.result), *new_among(desk, procedure.log.warnings)])}


def _sites(desk: Desk) -> list[Json]:
    """Return the sites of the last count, unless something has changed since."""
    if not is_counted(desk):
        return []
    try:
        return list(json.loads((desk.folder / files.COUNT).read_bytes())["sites"])
    except (ValueError, KeyError) as error:
        raise InputError(f"{files.COUNT} is damaged: count again") from error


def result(desk: Desk, _: OnDraft) -> Json:
    require_closed_replies(desk)
    say, drawing, plane = desk.say, desk.drawing, desk.notice.plane
    assert plane is not None

    def shown(site: Json) -> Json:
        point = plane.project(np.array([site["location"]], dtype=float))[0]
        degrees = say.position(plane.unproject(point[None], DEGREES)[0])
        where = [site.get("candidate"), drawing.scene.gazetteer.where(point, say), degrees]
        clearance = say("nobody") if site["clearance"] is None else say.far(site["clearance"])
        on_map = {"at": drawing.at(point).round(1).tolist(), "where": "; ".join(filter(None, where))}
        return {"name": site["facility"], "patch": site["patch"], "clearance": clearance} | on_map

    withdrawn = [
        {"reason": each.reason, "outlines": _outlines(desk, each)} for each in desk.notice.after_withdrawals[1]
    ]
    sites = list(map(shown, _sites(desk)))
    return {"sites": sites, "withdrawn": withdrawn, "files": desk.folder.listed(files.RESULTS if sites else [])}


def _outlines(desk: Desk, withdrawal: Withdrawal) -> list[object]:
    lands = desk.notice.lands
    shapes = np.array([lands[str(name)].patch_shape(patch) for name, patch in withdrawal.patches.items()], dtype=object)
    rings = shapely.get_exterior_ring(parts(shapely.simplify(shapes, 2), 2))
    return [desk.drawing.at(shapely.get_coordinates(ring)).round().tolist() for ring in rings]


def withdraw(desk: Desk, asked: Withdraw) -> Json:
    """Write a withdrawal into the rules. The page then asks for the count again."""
    require_closed_replies(desk)
    sites, draft = _sites(desk), desk.draft
    if not 0 <= asked.facility < len(sites):
        raise InputError(desk.say("edit_count_first"))
    site = sites[asked.facility]
    keys = {"at": site.get("candidate") or site["location"]}
    if asked.corners is not None:
        draft, file = with_area(desk, "withdrawn", asked.corners)
        keys = {"land": file}
    keys |= ({} if asked.is_for_all else {"for": [site["facility"]]}) | {"reason": asked.reason}
    desk.record(replace(draft, text=with_table(draft.text, "withdrawn", keys)))
    return {}


def take_back_withdrawal(desk: Desk, _: OnDraft) -> Json:
    """Take back the last one, which may have been a slip of the hand."""
    require_closed_replies(desk)
    if withdrawals := len(desk.reading.table.get("withdrawn", [])):
        desk.record(desk.with_text(with_tables_in_order(desk.draft.text, "withdrawn", range(withdrawals - 1))))
    return {}
