"""The colours of choices, the same in the window and in figures."""

# Okabe and Ito's set, which colour-blind eyes can tell apart.
CHOICE_COLOURS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#0072b2", "#d55e00")


def choice_colour(choice: int) -> str:
    return CHOICE_COLOURS[choice % len(CHOICE_COLOURS)]
