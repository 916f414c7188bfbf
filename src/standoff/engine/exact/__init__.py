"""Exact numbers behind float arrays."""
