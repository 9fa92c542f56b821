"""A side-by-side comparison on paper: each choice's score with its interval, against chance."""

from collections.abc import Sequence
from textwrap import fill

from matplotlib.axes import Axes

from app.reports.drawing import BLUE, LINE
from decoding.evaluation.comparison import CORRECT_AXIS, chance_band, correct, name_in_words
from decoding.evaluation.results import Contender


def draw_comparison(what: str, contenders: Sequence[Contender], axes: Axes) -> None:
    if chance := chance_band(contenders):
        axes.axvspan(chance.low, chance.high, color=LINE, linewidth=0)
        axes.text(chance.value, -0.6, "Chance", ha="center", va="bottom")
    for place, one in enumerate(contenders):
        if one.evaluation:
            score = correct(one.evaluation)
            axes.plot([score.low, score.high], [place, place], color=BLUE)
            axes.plot(score.value, place, "o", color=BLUE, clip_on=False)
    axes.set_yticks(range(len(contenders)), [fill(name_in_words(what, one), 26) for one in contenders])
    axes.set(xlabel=CORRECT_AXIS, xlim=(20, 100), ylim=(len(contenders) - 0.5, -0.5))
