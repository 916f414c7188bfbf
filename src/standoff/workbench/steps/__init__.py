"""The steps around the drafting. Each is a call to the procedure that the commands follow."""
