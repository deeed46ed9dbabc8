"""Curves, their catalog, and fits from analyses or damage records."""
