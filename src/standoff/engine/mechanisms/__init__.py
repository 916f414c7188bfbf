"""The paper's mechanisms, and the table of their guarantees."""
