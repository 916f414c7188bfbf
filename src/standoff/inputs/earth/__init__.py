"""Coordinate systems, homes and the spaces on the ground. Nothing here sees a ballot."""
