"""Distances along the edges of a graph, with places anywhere on an edge."""
