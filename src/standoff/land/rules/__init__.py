"""From a rule to conditions on a plot's centre."""
