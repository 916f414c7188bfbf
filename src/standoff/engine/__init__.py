"""The paper's exact engine: spaces, mechanisms, and the arithmetic under them. It opens no file."""
