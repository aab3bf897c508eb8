"""Peak programmes with their recorded advice, and the current risks."""
