"""List the bundled scenes, presets and mods."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> int:
    from engine.base.text import read_text
    from engine.mods.finding import BUILTIN, bundled_mods, installed_mods
    from engine.scene.reading import bundled_scenes, find_scene, parse_toml, presets

    print("Scenes, for: groupforce play SCENE")
    width = max(map(len, bundled_scenes()))
    for name in bundled_scenes():
        path = find_scene(name)
        print(f"  {name:{width}}  {parse_toml(read_text(path), path).get('title', '')}")
    mods = sorted({*bundled_mods(), *installed_mods()} - {BUILTIN})
    print(f"\nMods, for --mod NAME: {', '.join(mods)}")
    print(f"Presets, for --set preset=NAME: {', '.join(presets())}")
    return 0
