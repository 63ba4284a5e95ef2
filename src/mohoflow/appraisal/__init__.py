"""What a solution leaves open: other Mohos that fit as well, and the relief that it would miss."""
