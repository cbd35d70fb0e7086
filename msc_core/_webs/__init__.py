"""The web space of a circuit, and its closed-form response to a fault label."""
