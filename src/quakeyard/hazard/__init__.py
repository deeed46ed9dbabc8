"""How often and how hard the ground shakes."""
