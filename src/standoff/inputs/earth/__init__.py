"""Coordinate systems, the plane in which distances are measured, and spaces in that plane.

Long edges get a vertex every 250 m before they are projected, so that they keep their course. From 50,000 points on,
`fitting.py` projects by a polynomial, if that matches PROJ to a micrometre on a grid of checks. Only public points go
through it. For lattices and the mapped ground, which decide no site, it is used from 3,000 points on.
"""
