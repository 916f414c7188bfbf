"""What the page may ask. A request that does not have one of these shapes is refused before any work."""

from typing import Any, Literal

from msgspec import Struct

Json = dict[str, Any]
Corners = list[tuple[float, float]]  # in the map's units


class Request(Struct, forbid_unknown_fields=True, frozen=True):
    """A request that needs to say nothing more."""


class OnDraft(Request, frozen=True):
    """It means the draft of one `version`, and is refused for any other."""

    version: int


class Edit(OnDraft, frozen=True):
    """It changes the text of the rules."""


class OnTable(Edit, frozen=True):
    """It means one of the file's tables of a `kind`. A rule must still have that `name`."""

    kind: Literal["rule", "context"]
    index: int
    name: str | None = None


class SetValue(Edit, frozen=True):
    """None takes the key out. Within a rule, that must still have the `name`."""

    position: list[str | int]
    value: Any = None
    name: str | None = None
    is_toml: bool = False  # the value is text, to be read as in the file


class AddTable(Edit, frozen=True):
    """With `corners`, it is a rule that avoids a drawn area."""

    kind: Literal["rule", "context"]
    keys: dict[str, Any]
    corners: Corners | None = None


class MoveRule(Edit, frozen=True):
    index: int
    name: str
    by: Literal[-1, 1]


class Reshape(Edit, frozen=True):
    index: int
    name: str
    corners: Corners


class Extent(OnDraft, frozen=True):
    index: int
    facility: int


class Spot(OnDraft, frozen=True):
    at: tuple[float, float]
    within: float


class OfFile(Request, frozen=True):
    """`file` is named from the folder of the rules."""

    file: str


class Dropped(Request, frozen=True):
    name: str
    data: bytes


class FindPlace(Request, frozen=True):
    extract: str
    place: str
    radius: str | None = None
    language: Literal["en", "de", "fr", "es"] = "en"


class Start(Request, frozen=True):
    extracts: list[str]
    place: str
    facilities: list[tuple[str, str]]  # each name with its kind of starters, or with ""
    language: Literal["en", "de", "fr", "es"]
    radius: str | None = None
    terrain: list[str] = []
    residents: str | None = None
    candidates: str | None = None
    ask_within: str | None = None
    crs: str | None = None


class Rehearse(OnDraft, frozen=True):
    objecting: str


class Letters(OnDraft, frozen=True):
    paper: Literal["a4", "letter"]


class Slip(Request, frozen=True):
    """`objects` has an answer for each facility. Without it, the code is only checked."""

    code: str
    objects: list[bool] | None = None


class Withdraw(OnDraft, frozen=True):
    """It takes the land within `corners`, or else the patch on which the site of `facility` lies."""

    reason: str
    facility: int
    is_for_all: bool
    corners: Corners | None = None
