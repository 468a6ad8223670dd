"""Plots of the studies and of an evaluation. Needs matplotlib."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pcaudit.core.errors import InputError
from pcaudit.core.output import atomic

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")  # Okabe and Ito
_LABELS = {"success_rate": "success rate", "mean_m": "mean changed elements"}


def figure_class() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("plots need matplotlib; install it with `pip install matplotlib`") from None
    return Figure


def _figure(rows: int, columns: int) -> tuple[Any, Any]:
    figure = figure_class()(figsize=(max(4 * columns, 5.5), max(3 * rows, 4.2)), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False)
    for plot in axes.flat:
        plot.set_prop_cycle(color=_COLOURS)
        plot.grid(alpha=0.25)
    return figure, axes


def _save(figure: Any, path: Path) -> None:
    with atomic(path) as file:
        figure.savefig(file, format="png", dpi=110)


def studies(tables: dict[str, Any], folder: Path) -> None:
    """The bins up to CI 0.2; the tables have the rest."""
    for name, by in (("distance", "distance"), ("methods", "method"), ("indices", "index")):
        table = tables[name][tables[name].ci <= 0.2]
        figure, axes = _figure(4, table.n.nunique())
        for column, (n, of_size) in zip(axes.T, table.groupby("n")):
            for plot, (measure, algorithm) in zip(column, ((m, a) for m in _LABELS for a in ("row", "matrix"))):
                for value, line in of_size[of_size.algorithm == algorithm].groupby(by):
                    plot.plot(line.ci, line[measure], ".-", markersize=3, label=str(value))
                plot.set(title=f"{algorithm} algorithm, n = {n}", xlabel="CI before", ylabel=_LABELS[measure])
                plot.set_ylim(0, 1.03 if measure == "success_rate" else 1.05 * of_size.mean_m.max())
            column[0].legend(title=by, ncols=2, fontsize="small")
        _save(figure, folder / f"{name}.png")
    figure, axes = _figure(1, 2)
    for plot, (index, threshold) in zip(axes[0], (("gci", 0.27), ("isld", 0.0065))):
        for n, line in tables["thresholds"][tables["thresholds"].ci <= 0.2].groupby("n"):
            plot.plot(line.ci + 0.0025, line[f"mean_{index}"], label=f"n = {n}")
        plot.plot(0.1, threshold, "k*", label="the paper's threshold")
        plot.set(xlabel="CI", ylabel=f"mean {index.upper()}")
        plot.legend()
    _save(figure, folder / "thresholds.png")


def evaluation(curves: Iterator[tuple[str, str, Any, Any]], folder: Path) -> None:
    """`curves` yields the plot's name, a detector, and its x and y."""
    axes_of: dict[str, dict[str, Any]] = {
        "roc": {"xlabel": "false alarms", "ylabel": "power"},
        "edits": {"xlabel": "edits", "ylabel": "power, at the false alarms in the legend", "ylim": (0, 1.03)},
        "calibration": {"xlabel": "level", "ylabel": "false alarms", "xscale": "log", "yscale": "log"},
    }
    figures = {name: _figure(1, 1) for name in axes_of}
    for name, detector, x, y in curves:
        figures[name][1][0, 0].plot(x, y, "-" if name == "roc" else ".-", label=detector)
    for name, (figure, ((plot,),)) in figures.items():
        if plot.lines:
            if name != "edits":
                plot.plot([0.001, 1], [0.001, 1], "k:", label="chance" if name == "roc" else "nominal")
            plot.set(**axes_of[name])
            plot.legend(fontsize="small")
            _save(figure, folder / f"{name}.png")
