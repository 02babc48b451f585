"""The ways to find the best design, behind one function."""
