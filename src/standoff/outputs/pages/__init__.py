"""The pages that a council publishes."""
