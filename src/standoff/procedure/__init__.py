"""The steps of a consultation, in the order that keeps the guarantee. Every way in calls them, and none prints."""
