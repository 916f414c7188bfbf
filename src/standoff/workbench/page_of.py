"""The workbench's one page. It holds the ground and the forms, and asks for all that an edit can change."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import jinja2

from standoff.errors import InputError
from standoff.inputs.files.source import as_if_saved
from standoff.outputs.language import BUILT_IN, FOR_PLANNERS, Language, built_in, language_of
from standoff.outputs.maps.scene import Presentation, Scene
from standoff.outputs.pages.drawing import Drawing
from standoff.outputs.pages.linking import linked
from standoff.outputs.pages.map_data import map_data
from standoff.outputs.pages.page import environment
from standoff.starting.starters import starters

from .draft import RulesOnDisk
from .forms import forms
from .guard import MOST_DROPPED_BYTES
from .redrafting import Reading

_SHARED_TEXTS = ("patch", "plot", "or", "here_", "nearest_objector", "nobody", "your_code", "fingerprint_heading")


@dataclass(frozen=True)
class Page:
    """A tab that has a page of another `name` loads this one. `problem` is why the map has no ground."""

    html: str
    name: str
    say: Language
    drawing: Drawing | None = None
    made_of: object = None
    problem: InputError | None = None


def page_of(reading: Reading, file: RulesOnDisk, earlier: Page | None) -> Page:
    """Return the earlier page, unless what it was made of has changed."""
    table, options, redrafter = reading.table, reading.options, reading.redrafter
    made_of = redrafter, table.get("language"), table.get("context")
    if earlier and earlier.made_of == made_of:
        return earlier

    say = built_in(table["language"] if table.get("language") in BUILT_IN else "en")
    drawing = problem = None
    if options and redrafter:
        notice = redrafter.bare_under(options)
        presentation = Presentation(say)
        try:
            with options.speaking(), as_if_saved(file.unsaved(reading.draft)):
                say = language_of(notice)
                presentation = Presentation(say, basemap=notice.basemap, from_osm=notice.is_from_osm)
        except InputError as error:
            problem = error
        drawing = Drawing(Scene(notice.town, None, presentation))
    return Page(*_rendered(say, drawing, file.path.name), say, drawing, made_of, problem)


def start_page(language: str) -> Page:
    """Return the page of a folder that has no rules yet."""
    say = built_in(language)
    return Page(*_rendered(say, None, None), say)


def _rendered(say: Language, drawing: Drawing | None, file: str | None) -> tuple[str, str]:
    templates = environment(jinja2.PackageLoader("standoff.workbench", "page"))
    data = map_data(drawing) if drawing else {"texts": {}}
    data["texts"] |= {key: text for key, text in say.texts.items() if key.startswith(FOR_PLANNERS + _SHARED_TEXTS)}
    data |= {"forms": forms(say), "file": file, "kinds": list(starters()["kinds"]), "mostBytes": MOST_DROPPED_BYTES}
    html = templates.get_template("workbench.html").render(
        say=say,
        file=file,
        map=drawing,
        presentation=drawing.scene.presentation if drawing else Presentation(say),
        data=data,
        script=linked(Path(__file__).parent / "scripts" / "workbench.js"),
    )
    name = hashlib.sha256(html.encode("utf-8", "replace")).hexdigest()[:16] if file else "start"
    return html.replace('<body data-page="">', f'<body data-page="{name}">', 1), name
