"""One exchanger: what is asked for, what may be chosen, and the lumped model that rates a choice."""
