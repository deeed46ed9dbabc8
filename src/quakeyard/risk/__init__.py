"""Curves joined with hazard: rates, losses, outage and what to fix first."""
