"""Plane geometry: the largest empty circle, and setbacks."""
