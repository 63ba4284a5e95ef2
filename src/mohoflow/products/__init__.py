"""What follows from a Moho and its gravity: isostasy, margins and the strength of the plate."""
