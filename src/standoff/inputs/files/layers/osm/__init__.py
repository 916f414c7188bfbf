"""OpenStreetMap files: from nodes, ways and relations to features."""
