"""Coordinate systems, the plane in which distances are measured, and spaces in that plane."""
