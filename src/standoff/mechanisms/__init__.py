"""The paper's rules, and the table of their guarantees."""
