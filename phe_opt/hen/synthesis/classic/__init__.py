"""What the classic methods share: the streams that are left to match, and the evolution of a design."""
