"""The pygame loop, camera, key map, panels and editor."""
