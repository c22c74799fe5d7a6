"""The one look of all figures, with a palette that colour-blind readers can tell apart."""

import re
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import wraps
from inspect import signature
from io import BytesIO
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from workbench.errors import InputError

#: The colours of seaborn's palette "colorblind". Importing seaborn for them would take a second.
_CODES = "0173b2 de8f05 029e73 cc78bc 56b4e9 d55e00 ece133 fbafe4 ca9161"
_PALETTE = [to_rgb(f"#{code}") for code in _CODES.split()]
COLOURS = len(_PALETTE)
MARKERS = "osD^vPX*<>"
DASHES = ("-", "--", "-.", ":")
INK, GREY, PALE = "#222222", "#8a8a8a", "#ececec"
_STYLE: Any = {
    **dict.fromkeys(("figure.facecolor", "axes.facecolor", "patch.edgecolor"), "white"),
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor"), ".15"),
    **dict.fromkeys(("xtick.color", "ytick.color"), ".15"),
    "axes.axisbelow": True,
    "axes.grid": False,
    "lines.solid_capstyle": "round",
    "patch.force_edgecolor": True,
    "font.family": "DejaVu Sans",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=_PALETTE),
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 10),
    "grid.color": PALE,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.hspace": 0.08,
    "pdf.fonttype": 42,
}
_DRAWN = (
    *(
        "Line",
        "Result",
        "Analysis",
        "AcrossInstances",
        "Comparison",
        "AlgorithmComparison",
        "Surface",
    ),
    *("Front", "Simulation", "DataFrame", "Axes", "Figure"),
)
Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")


def styled(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """Apply the style while a figure is built, and leave the user's own settings alone."""

    @wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
        # `rc_context` would also undo what a notebook's backend sets up with its first figure,
        # and no later figure would be shown.
        before = {key: mpl.rcParams[key] for key in _STYLE}
        mpl.rcParams.update(_STYLE)
        try:
            return draw(*args, **kwargs)
        except (AttributeError, TypeError):
            _refuse_wrong_types(draw, args, kwargs)
            raise
        finally:
            mpl.rcParams.update(before)

    return wrapper


def _refuse_wrong_types(draw: Callable[..., Any], args: Any, kwargs: Any) -> None:
    """After a failure, say so if an argument is not of a class that its annotation names."""
    parameters = signature(draw).parameters
    for name, value in signature(draw).bind(*args, **kwargs).arguments.items():
        annotation = str(parameters[name].annotation).replace("Effects", "Analysis AcrossInstances")
        wanted = [kind for kind in _DRAWN if re.search(rf"\b{kind}\b", annotation)]
        has = {kind.__name__ for kind in type(value).__mro__}
        if wanted and value is not None and has.isdisjoint(wanted):
            message = f"{draw.__name__} takes {' or '.join(wanted)} as '{name}'"
            raise InputError(f"{message}, not {type(value).__name__}") from None


def colour(index: int) -> tuple[float, float, float]:
    return _PALETTE[index % len(_PALETTE)]


def tint(index: int) -> tuple[float, float, float]:
    """Return a palette colour that is light enough to write on."""
    red, green, blue = (0.5 + channel / 2 for channel in colour(index))
    return red, green, blue


def literal(text: object, most: int = 40) -> str:
    """Keep a name from being read as a formula, or from crowding out the figure."""
    name = str(text)
    return (name if len(name) <= most else name[: most - 1] + "…").replace("$", r"\$")


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """Return `ax`, or that of a new figure of the given size in inches."""
    return ax if ax is not None else plt.subplots(figsize=(width, height))[1]


def panels(count: int, width: float, height: float, **options: Any) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` panels of the given size, in rows of up to three or four."""
    columns = count if count <= 4 else 4 if count in (7, 8) else 3
    rows = -(-count // columns)
    size = (0.6 + width * columns, height * rows)
    figure, grid = plt.subplots(rows, columns, figsize=size, squeeze=False, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def _figure_of(drawn: Axes | Figure) -> Figure:
    figure = drawn.get_figure(root=True)
    assert figure is not None
    return figure


def _no_new_layout() -> AbstractContextManager[None]:
    """Otherwise a figure without a layout engine gets the style's, even by being saved."""
    return mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False})


@styled
def save(drawn: Axes | Figure, path: str | Path, dpi: int = 200) -> None:
    """Write a figure as PNG, PDF or SVG, by the file's ending."""
    path = Path(path)
    figure = _figure_of(drawn)
    if path.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: a figure's file must end in .png, .pdf or .svg")
    path.parent.mkdir(parents=True, exist_ok=True)
    with _no_new_layout():
        figure.savefig(path, dpi=dpi)


@styled
def fix_layout(drawn: Axes | Figure, dpi: int = 200) -> None:
    """Lay a figure out for good. Otherwise each file that is saved of it repeats that work."""
    figure = _figure_of(drawn)
    figure.set_dpi(dpi)  # The width of a text depends on it.
    if engine := figure.get_layout_engine():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            engine.execute(figure)
        with _no_new_layout():
            figure.set_layout_engine(None)


@styled
def into_png(drawn: Axes | Figure, dpi: int = 150) -> tuple[bytes, int]:
    """Close a figure, and return it as a PNG with the width in pixels at which to show it."""
    figure = _figure_of(drawn)
    buffer = BytesIO()
    with warnings.catch_warnings(), _no_new_layout():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # The default compression takes twice as long, for a file that is a tenth smaller.
        figure.savefig(buffer, format="png", dpi=dpi, pil_kwargs={"compress_level": 3})
    plt.close(figure)
    return buffer.getvalue(), round(96 * figure.get_figwidth())
