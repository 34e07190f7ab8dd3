"""The state of a running scene, and the parts that fill it, step it and save it."""
