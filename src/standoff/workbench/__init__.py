"""`standoff edit`: one page in the browser, on which a planner drafts the rules."""
