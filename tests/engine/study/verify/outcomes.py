"""What every verification case must give."""

from engine.study.figures import styled_figure


def assert_it_holds_and_draws(outcome):
    assert outcome.findings
    assert [finding for finding in outcome.findings if not finding.holds] == []
    for draw in outcome.plots.values():
        with styled_figure() as figure:
            draw(figure)
            assert all(axes.has_data() and axes.get_xlabel() for axes in figure.axes)
