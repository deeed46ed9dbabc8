"""A drawn substation: how faults spread in it, and the load that it then serves."""
