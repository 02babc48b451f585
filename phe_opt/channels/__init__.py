"""The channel model: each channel cut into volumes, with local properties and wall temperatures."""
