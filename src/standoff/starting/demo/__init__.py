"""The invented town of `standoff demo`."""
