import re

from engine import Scene
from engine.study import figures
from engine.study.plan_picture import plan_picture


def test_a_letter_that_the_font_lacks_comes_from_another():
    letter = "⏜"  # DejaVu Sans lacks it, and matplotlib brings STIX, which has it
    with figures.styled_figure(2, 1) as figure:
        figure.add_subplot().set_xticks([0], [f"a{letter}"])
        drawing = figures.rendered(figure)["svg"].decode()
    assert_two_real_fonts(drawing)


def assert_two_real_fonts(drawing):
    fonts = set(re.findall(r'<path id="(\w+)[\w-]*-\w+" d=', drawing))
    assert len(fonts) == 2 and not any("LastResort" in font for font in fonts)


def test_so_it_does_in_the_picture_of_a_plan():
    scene = Scene(
        {"floor": {"walkable": [0, 0, 4, 2]}, "choices": [{"name": "a⏜", "exit": [3, 0, 4, 2]}]}
    )
    drawing = plan_picture(scene.spec, {}, "svg").decode()
    assert_two_real_fonts(drawing)
