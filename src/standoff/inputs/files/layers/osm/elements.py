"""What an OpenStreetMap file holds, whichever form it was saved in."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from standoff.engine.exact.numbers import Floats
from standoff.engine.geometry.outline import Bounds

Tags = dict[str, str]

AREA_RELATIONS = ("multipolygon", "boundary")
CUT_BY_US = "standoff new"  # the generator that such a file names
_BOOKKEEPING = {"type", "created_by", "source", "note", "fixme", "FIXME"}


class Node(NamedTuple):
    tags: Tags
    point: tuple[float, float]


class Way(NamedTuple):
    """A node that the file lacks is NaN among the `points`."""

    tags: Tags
    points: Floats
    is_closed: bool


class Member(NamedTuple):
    kind: str  # "n", "w" or "r"
    id: int
    role: str


class Relation(NamedTuple):
    tags: Tags
    members: list[Member]

    @property
    def is_area(self) -> bool:
        """A mapper may forget the type, and still give the roles."""
        if "type" in self.tags:
            return self.tags["type"] in AREA_RELATIONS
        return any(member.role == "outer" for member in self.members)

    @property
    def is_old_style(self) -> bool:
        """Until 2017, a multipolygon could leave its tags on its outer ways."""
        return self.tags.get("type") == "multipolygon" and self.tags.keys() <= _BOOKKEEPING


@dataclass
class Elements:
    """Each by its id. Those without tags are there only as members of a relation."""

    nodes: dict[int, Node] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)
    bounds: Bounds | None = None  # the box that the file says it covers
    is_cut_by_us: bool = False  # `standoff new` cut it from a wider one


def members_of(relations: Iterable[Relation], kind: str) -> set[int]:
    return {member.id for relation in relations for member in relation.members if member.kind == kind}
