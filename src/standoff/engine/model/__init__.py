"""What a problem is made of: the public town, the private ballots, and welfare."""
