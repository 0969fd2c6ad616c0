"""Trains the networks of the second reading. Only `networks` and `fitting` need PyTorch."""
