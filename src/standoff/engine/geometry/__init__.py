"""Plane geometry: the largest empty circle, hulls, and what lies near shapes."""
