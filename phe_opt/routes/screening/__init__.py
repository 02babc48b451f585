"""The search for the best design under the channel model."""
