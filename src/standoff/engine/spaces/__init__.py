"""Where residents live and sites may go: one file a space."""
