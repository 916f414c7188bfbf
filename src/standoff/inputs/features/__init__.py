"""From a layer's file to its features or cells on the Earth, and those of them that a rule means."""
