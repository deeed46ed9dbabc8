"""Figures, the HTML report and exports, from saved results alone."""
