"""Filmed people walk again in a scene, and both are measured alike."""
