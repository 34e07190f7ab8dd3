import numpy as np
import pygame
import pytest

from engine.window import blocks

KINDS = [(0, 32), (pygame.SRCALPHA, 32), (0, 24), (0, 16)]
RECTS = [(10, 20, 200, 150), (-30, -30, 400, 400), (5, 5, 3, 3), (500, 0, 200, 200)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("clip", [None, (40, 30, 220, 160)])
def test_they_give_what_pygame_does(kind, clip):
    ours, theirs = (pygame.Surface((300, 200), *kind) for _ in range(2))
    source = pygame.Surface((120, 90), 0, 32)
    pygame.surfarray.blit_array(source, np.random.default_rng(1).integers(0, 256, (120, 90, 3)))
    for surface in (ours, theirs):
        surface.set_clip(clip)
    for k, rect in enumerate(map(pygame.Rect, RECTS)):
        colour = f"#{40 * k:02x}80f0c0"
        blocks.fill(ours, colour, rect)
        theirs.fill(colour, rect.clip(theirs.get_rect()))
        blocks.copy(source, ours, (50 * k, 40))
        theirs.blit(source, (50 * k, 40))
        assert pygame.image.tobytes(ours, "RGBA") == pygame.image.tobytes(theirs, "RGBA")
