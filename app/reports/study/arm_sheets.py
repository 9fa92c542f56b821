"""A trial's figure and its pages."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from app.records.scores import SCALES
from app.reports.drawing import BLUE, INK, LINE, MUTED, ORANGE, Plate
from app.reports.sheets import Pages, Sheet
from app.reports.study.arm_tables import ARMS, HOW_TO_READ, METHODS, arm_tables, values_in
from app.reports.study.arms import ArmStudy
from app.reports.study.patients import scale_key
from app.reports.wording import counted
from decoding.errors import InputError

_SHARES = (186, 90, 90, 130, 40)
_FIGURE_HEIGHT = 170.0


def arm_plate(study: ArmStudy) -> Plate:
    return Plate("Each patient, by arm", partial(_draw_arms, study))


def arm_sheets(study: ArmStudy) -> list[Sheet]:
    pages = Pages("The trial by arm", f"{counted(len(study.rows), 'patient')} enrolled", study.request.simulated)
    sheet = pages.sheet
    pages.write(sheet.draw(arm_plate(study), _FIGURE_HEIGHT, small=True), 8, color=MUTED)
    pages.write(HOW_TO_READ, 8, color=MUTED)
    for title, table in arm_tables(study).items():
        pages.with_room(min(70 + 16 * len(table.rows), 400))  # a table stays in one piece, with its note
        pages.table(table, _SHARES)
        pages.write(METHODS[title], 7.5, color=MUTED)
    for code, reason in study.left_out.items():
        pages.topic("Left out", f"{code}: {reason}")
    return pages.numbered()


def _draw_arms(study: ArmStudy, figure: Figure) -> str:
    def n_values(key: str) -> int:
        return sum(row.get(key) is not None for row in study.rows)

    outcomes = {f"{scale_key(scale)}_change": one.name for scale, one in SCALES.items() if not one.grades}
    outcome = max(outcomes, key=n_values)
    wanted = (
        ("movements", "Movements", 1),
        ("contingency", "Contingency\n(points)", 100),
        ("erd_ipsilesional_change", "Ipsilesional 7-30 Hz,\nchange (points)", 1),
        (outcome, f"{outcomes[outcome]},\nchange", 1),
    )
    if not (panels := [panel for panel in wanted if n_values(panel[0])]):
        raise InputError("No enrolled patient has a record to draw.")
    for axes, (key, title, times) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        for place, (arm, colour, marker) in enumerate(zip(ARMS, (BLUE, ORANGE), "os", strict=True)):
            if (values := times * np.array(values_in(study.rows, arm, key), float)).size:
                across = place + np.linspace(-0.2, 0.2, values.size + 2)[1:-1]
                axes.plot(across, values, marker, color=colour, markersize=4, alpha=0.8)
                axes.hlines(values.mean(), place - 0.3, place + 0.3, INK, linewidth=1.5)
        axes.axhline(0, color=MUTED, linewidth=0.8)
        axes.set_title(title, size="large")
        axes.set_xticks(range(len(ARMS)), [arm.title() for arm in ARMS])
        axes.set_xlim(-0.6, len(ARMS) - 0.4)
        axes.grid(axis="y", color=LINE)
    return "Each mark is a patient, and each bar is the arm's mean."
