import re

from engine.study import figures


def test_a_letter_that_the_font_lacks_comes_from_another():
    letter = "⏜"  # DejaVu Sans lacks it, and matplotlib brings STIX, which has it
    with figures.styled_figure(2, 1) as figure:
        figure.add_subplot().set_xticks([0], [f"a{letter}"])
        drawing = figures.rendered(figure)["svg"].decode()
    fonts = set(re.findall(r'<path id="(\w+)[\w-]*-\w+" d=', drawing))
    assert len(fonts) == 2 and not any("LastResort" in font for font in fonts)
