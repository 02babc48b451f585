"""The compiled part: changing a network, balancing it, and optimizing its duties and fractions."""
