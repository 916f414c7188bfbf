"""Looking for lies that pay."""
