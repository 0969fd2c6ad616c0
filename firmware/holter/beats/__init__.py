"""Samples in, labelled beats out."""
