"""Roads and other lines as spaces, on which distance is measured along them."""
