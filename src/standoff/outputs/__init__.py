"""A result as tables, data files, maps and pages."""
