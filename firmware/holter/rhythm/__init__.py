"""Beats in; events and alarms out."""
