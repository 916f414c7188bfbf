"""The public fronts of the engine, and the functions that make them."""
