"""One of the evaluation's charts. Imports pyqtgraph, so keep it out of the window's start-up."""

import numpy as np
from PySide6.QtWidgets import QSizePolicy, QWidget

# isort: split
import pyqtgraph as pg

from decoding.evaluation.charts import Chart, Line
from widgets.controls import Text, column
from widgets.theme import CARD, INK, LINE, MUTED, SERIES

_SYMBOLS = ("o", "s", "d", "t1", "t")


class ChartView(QWidget):
    def __init__(self, chart: Chart) -> None:
        super().__init__()
        self.chart = chart
        self.setAccessibleName(chart.title)
        canvas = pg.GraphicsLayoutWidget()
        canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)  # it would ask for 600 x 480
        canvas.setBackground(CARD)
        canvas.setAntialiasing(True)
        self._plot = canvas.addPlot(enableMenu=False)
        self._legend = pg.LegendItem(labelTextColor=INK, verSpacing=-6)
        beside = canvas.addViewBox(enableMenu=False, enableMouse=False)
        longest = max(self.fontMetrics().horizontalAdvance(line.label) for line in chart.lines)
        beside.setFixedWidth(max(125, longest + 50))
        self._legend.setParentItem(beside)
        self._set_axes()
        if chart.band:
            edges = [pg.PlotCurveItem(np.array(edge.x), np.array(edge.y)) for edge in chart.band]
            self._plot.addItem(pg.FillBetweenItem(*edges, brush=LINE))
            self._legend.addItem(pg.BarGraphItem(x=[0], height=[0], width=1, brush=LINE, pen=LINE), chart.band[0].label)
        for index, line in enumerate(chart.lines):
            self._plot.addItem(item := self._item(index, line))
            if line.label:
                self._legend.addItem(item, line.label)
        self.setLayout(column(Text(chart.title, "heading", wrap=False), (canvas, 1), gap=4))

    def _set_axes(self) -> None:
        self._plot.setMouseEnabled(False, False)
        self._plot.hideButtons()
        self._plot.setYRange(0, 100, padding=0.04)
        for side, label in (("bottom", self.chart.x_label), ("left", self.chart.y_label)):
            axis = self._plot.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(MUTED)
            axis.setTextPen(INK)
            axis.setLabel(label or None)

    def _item(self, index: int, line: Line) -> pg.GraphicsObject:
        x, y, colour = np.array(line.x), np.array(line.y), SERIES[index % len(SERIES)]
        if line.style == "guide":
            return pg.PlotDataItem(x, y, pen=pg.mkPen(MUTED, dash=[4, 4]))
        symbol = _SYMBOLS[index] if line.style == "marked" else None
        pen = pg.mkPen(colour, width=2, dash=[2, 2] if index >= len(SERIES) else None)
        return pg.PlotDataItem(
            x, y, pen=pen, symbol=symbol, symbolBrush=colour, symbolPen=None, symbolSize=9, antialias=True
        )
