"""Methods that design a network, and the optimizer that they share."""
