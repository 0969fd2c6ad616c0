"""A board, a front end and a patient made of software, on which the firmware runs unchanged."""
