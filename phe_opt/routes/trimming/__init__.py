"""Set trimming: bounds drop whole runs of plate counts, and the exact model decides on the few left."""
