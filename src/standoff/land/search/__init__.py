"""Land that is cut one tile at a time, and the search for the best site on it."""
