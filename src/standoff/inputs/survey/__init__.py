"""Sheets to ballots."""
