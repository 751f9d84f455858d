"""The planner's desk: a published plan in a browser, to be looked into, changed, asked about and released."""
