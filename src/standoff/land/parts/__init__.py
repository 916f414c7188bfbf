"""The parts of a facility's land: its patches, and the share that keeps it apart from the others."""
