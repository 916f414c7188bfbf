"""What a map shows, and the map as a picture."""
