"""Patches of the spaces that are not on the Earth."""

import shapely

import standoff as so


def test_spaces_of_one_patch_and_tables():
    path = so.solve(so.Problem(so.Path(), [0.2], [{"a"}], ["a"]), shortlist=3)
    assert path.shortlist == {"a": [{"patch": "1", "location": 1.0, "clearance": 0.8}]}
    table = so.solve(so.Problem(so.Table([[2, 5, 5, 1]], "wxyz"), [0], [{"a"}], ["a"]), shortlist=3)
    assert [each["patch"] for each in table.shortlist["a"]] == ["x", "y", "w"]


def test_pieces_of_a_region_that_touch_are_one_patch():
    region = so.Region(
        shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(1, 1, 2, 2), shapely.box(5, 0, 6, 1)])
    )
    plan = so.solve(so.Problem(region, [(0, 0)], [{"a"}], ["a"]), shortlist=3)
    assert [(each["patch"], each["location"]) for each in plan.shortlist["a"]] == [("2", (6, 1)), ("1", (2, 2))]
