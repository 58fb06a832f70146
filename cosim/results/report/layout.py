"""Margins for a stack of panels, from the lengths of their labels.

Matplotlib's constrained layout measures every tick twice, which takes longer than drawing the figure.
"""

from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine
from matplotlib.transforms import blended_transform_factory

# In inches, for text of style.FONT points.
CHARACTER, _LINE, _GAP = 0.085, 0.17, 0.08
_TIME_AXIS = 0.45


class StackLayout(LayoutEngine):
    _adjust_compatible = True
    _colorbar_gridspec = True

    def __init__(self, right: float) -> None:
        super().__init__()
        self._right = right

    def execute(self, figure: Figure) -> None:
        panels, (width, height) = figure.axes, figure.get_size_inches()
        lines = max(len(axes.get_ylabel().splitlines()) for axes in panels)
        label = _GAP / 2 + _LINE * lines
        ticks = [
            text
            for axes in panels
            for text in axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
        ]
        left = label + 1.5 * _GAP + CHARACTER * max(map(len, ticks), default=0)
        between = 1.5 * _GAP + _LINE * any(axes.get_title("left") for axes in panels)
        legend = sum(legend.get_window_extent().height for legend in figure.legends) / figure.dpi
        top = legend + between - _GAP / 2
        panel = (height - top - _TIME_AXIS + between) / len(panels) - between  # their mean
        figure.subplots_adjust(
            left=left / width,
            right=1 - self._right / width,
            bottom=_TIME_AXIS / height,
            top=1 - top / height,
            hspace=between / panel,
        )
        for axes in panels:
            across = blended_transform_factory(figure.transFigure, axes.transAxes)
            axes.yaxis.set_label_coords(label / width, 0.5, across)
