"""What makes a curve or a result pleasant in a notebook."""

import base64
import html
from abc import ABC, abstractmethod
from typing import Any

from quakeyard.display.chart import Drawable


class Displayable(ABC):
    """Gives `.plot()`, `.to_frame()` and a rich display to anything with a chart and columns."""

    @abstractmethod
    def _chart(self) -> Drawable: ...

    @abstractmethod
    def _columns(self) -> dict[str, Any]: ...

    def plot(self, axes: Any = None) -> Any:
        """Draw on Matplotlib `axes`, or on a new figure, and return the axes."""
        from quakeyard.display.drawing import draw

        return draw(self._chart(), axes)

    def to_frame(self) -> Any:
        """The numbers, as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self._columns())

    def _repr_html_(self) -> str:
        chart = self._chart()
        title = html.escape(chart.title)
        return (
            f'<figure><img alt="{title}" '
            f'src="{image_address(chart)}"><figcaption>{title}</figcaption></figure>'
        )


def chart_of(thing: Displayable) -> Any:
    return thing._chart()


def columns_of(thing: Displayable) -> dict[str, Any]:
    return thing._columns()


def image_address(chart: Drawable) -> str:
    """A chart as a self-contained address for an <img>, in which nothing can run."""
    from quakeyard.display.drawing import render

    return "data:image/svg+xml;base64," + base64.b64encode(render([chart])).decode()
