"""The board's own access point, with the protocol and a page for a phone. Only `holter flash --wifi` installs it."""
