"""Bytes to sheets. Nothing here knows of siting."""
