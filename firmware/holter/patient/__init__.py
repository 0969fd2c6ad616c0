"""What the wearer sees, hears and presses, and the diary that comes of it."""
