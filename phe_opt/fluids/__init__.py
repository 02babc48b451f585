"""Fluid properties: constants, names, tables and functions, each of which gives a `Curve`."""
