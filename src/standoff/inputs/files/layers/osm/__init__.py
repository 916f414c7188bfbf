"""OpenStreetMap files: from nodes, ways and relations to features.

`wire.py` and `blocks.py` decode a PBF file into arrays, since pyosmium has no filter by place and hands Python one
element at a time. pyosmium reads irregular and damaged files, writes the cuts, and is the tests' check on the arrays.
"""
