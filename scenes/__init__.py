"""The bundled scenes, one TOML file each, and the presets that they build on."""
