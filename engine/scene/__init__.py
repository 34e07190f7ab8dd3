"""Scene files: their schema, reading, writing and spawning."""
