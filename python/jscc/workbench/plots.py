# SPDX-License-Identifier: GPL-3.0-or-later
"""Error curves, rate regions and EXIT charts, sized for one column of a paper."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from scipy.special import ndtr

from ..jscc_python import gaussian_capacity
from ..transfer.paths import writing
from .arguments import (PathLike, as_code, as_list, describe_channels,
                        design_channels, ebn0_offset_db)
from .bounds import rate_region
from .gaussian_messages import mean_of
from .harq import comparable_presets
from .results import Sweep, load_sweep

FORMATS = (".png", ".svg", ".pdf")
STYLE = {"font.size": 8, "axes.titlesize": 8, "legend.fontsize": 6.5, "lines.linewidth": 1.1,
         "lines.markersize": 3.5, "axes.grid": True, "grid.alpha": 0.3, "grid.linewidth": 0.5,
         "savefig.dpi": 300, "pdf.fonttype": 42}  # Publishers refuse Type 3 fonts.
# Told apart by shape in grey print, and by colour with any colour vision.
LOOKS = list(zip(["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"],
                 "osD^PXh"))
AXIS_LABELS = {"snr_db": "SNR (dB)", "ebn0_db": "$E_b/N_0$ (dB)", "q": "Crossover probability $q$",
               "p": "Probability $p$ that the users differ"}


@contextlib.contextmanager
def figure_for(output: PathLike | None, height: float) -> Iterator[Figure]:
    if output is not None and Path(output).suffix.lower() not in FORMATS:
        raise ValueError(f"{output} must end in one of {', '.join(FORMATS)}")
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(3.5, height), layout="constrained")
        yield figure
        if output is not None:
            with writing(output):
                figure.savefig(output)


def literal(text: str) -> str:
    """Matplotlib would set what lies between two dollar signs as mathematics."""
    return text.replace("$", r"\$")


def caption(text: str) -> str:
    """What a user wrote for a plot may hold mathematics, if it is sound."""
    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return literal(text)
    return text


def add_legend(axes: Any, handles: list[Any], **options: Any) -> None:
    """Matplotlib would leave out a label that starts with an underscore."""
    legend = axes.legend(handles, ["label"] * len(handles), **options)
    for text, handle in zip(legend.get_texts(), handles):
        text.set_text(handle.get_label())


def legend_below(axes: Any, handles: list[Any]) -> None:
    add_legend(axes, handles, loc="upper center", bbox_to_anchor=(0.5, -0.18), frameon=False,
               ncols=2 if max(len(handle.get_label()) for handle in handles) < 28 else 1)


def labels_for(names: list[str], labels: Sequence[str] | None) -> list[str]:
    if not names:
        raise ValueError("there is nothing to plot")
    if labels is not None and len(labels) != len(names):
        raise ValueError(f"there are {len(labels)} labels for {len(names)} inputs")
    return list(map(caption, labels) if labels else map(literal, names))


def name_of(sweep: Sweep, others: list[Sweep]) -> str:
    """The code, the kind of decoder, and whatever else tells it from the others."""
    code, settings = sweep.header["code"], sweep.header["sweep"]
    notes = [text for key, text in (("separate_decoding", "separate"), ("learn_source", "learnt"),
                                    ("estimate_noise", "noise estimated"), ("rotating", "rotating"))
             if settings.get(key)]
    if settings.get("assume_p") is not None:
        notes.append(f"assumes p = {settings['assume_p']:g}")
    for key in ("channel", "source", "law", "gains", "hold", "max_iterations", "learn_impulses",
                "part"):
        value = settings.get(key)
        if value not in (None, []) and any(each.header["sweep"].get(key) != value
                                           for each in others):
            notes.append(describe_setting(key, value))
    for key, values in settings["axes"].items():
        if len(values) == 1 and key != sweep.header["axis"] and any(
                each.header["sweep"]["axes"].get(key) != values for each in others):
            notes.append(f"{key} = {values[0]:g}")
    return ", ".join([code.get("name") or code.get("family", "code"), *notes])


def describe_setting(key: str, value: Any) -> str:
    if isinstance(value, dict):
        return " ".join([value["kind"], *(f"{each:g}" for each in value.get("shape", ())),
                         *["known"] * value.get("state_known", False)])
    if key == "gains":
        value = [f"{gain:g}" if gain.imag else f"{gain.real:g}" for gain in map(complex, value)]
    return f"{key.replace('_', ' ')} {' '.join(map(str, as_list(value)))}"


def curves_of(sweep: Sweep, label: str) -> Iterator[tuple[str, Sweep]]:
    """One for each value of a second axis, with the points that have frames."""
    others = [name for name, values in sweep.header["sweep"]["axes"].items()
              if name != sweep.header["axis"] and len(values) > 1]
    for values, rows in itertools.groupby(sweep.rows, lambda row: [row[key] for key in others]):
        if measured := [row for row in rows if row["frames"]]:
            notes = [f"{key} = {value:g}" for key, value in zip(others, values)]
            yield ", ".join([label, *notes]), Sweep(sweep.header, measured)


def draw_curve(axes: Any, curve: Sweep, axis: str, measures: Sequence[str], label: str,
               look: tuple[str, str]) -> None:
    colour, marker = look
    order = np.argsort(curve[axis])
    x, seen = curve[axis][order], curve["frame_errors"][order] > 0
    for measure, line in zip(measures, ("-", "--")):
        rate, low, high = (curve[measure + part][order] for part in ("", "_low", "_high"))
        axes.errorbar(x[seen], rate[seen], np.abs([rate - low, high - rate])[:, seen],
                      color=colour, marker=marker, linestyle=line, elinewidth=0.6, capsize=1.2,
                      label=f"{label}, {measure.upper()}" if len(measures) > 1 else label)
        if measure == "fer":
            axes.plot(x[~seen], high[~seen], "v", color=colour, markerfacecolor="none")


def draw_limits(axes: Any, curves: list[Sweep], axis: str) -> None:
    """In each curve's colour, or in grey where curves share one."""
    colours: dict[tuple[str, float], list[str]] = {}
    for curve, (colour, _) in zip(curves, itertools.cycle(LOOKS)):
        # SNR and Eb/N0 differ by a constant, and so do the limits along them.
        shift = ebn0_offset_db(curve.header["rate"]) * (
            (axis == "ebn0_db") - (curve.header["axis"] == "ebn0_db"))
        limit, separation = (round(curve[key][0] + shift, 5)
                             for key in ("limit_at", "separation_at"))
        for kind, place in (("limit", limit), ("separation", separation)):
            if math.isfinite(place) and (kind == "limit" or place != limit):
                colours.setdefault((kind, place), []).append(colour)
    for (kind, place), users in colours.items():
        axes.axvline(place, color=users[0] if len(users) == 1 else "0.3", linewidth=0.9,
                     linestyle="-." if kind == "limit" else ":", gid=kind)


def plot(sweeps: Any, output: PathLike | None = None, *, measure: str = "fer", ebn0: bool = False,
         labels: Sequence[str] | None = None, title: str = "") -> Figure:
    """Error curves with 95% limits, beside the limits on the rate.

    sweeps: one or a list, as results of simulate or as their files.
    measure: "fer", "ber" or "both". ebn0: show Eb/N0 in place of the SNR.
    """
    if measure not in ("fer", "ber", "both"):
        raise ValueError(f"measure is {measure!r}, but must be fer, ber or both")
    loaded = [each if isinstance(each, Sweep) else load_sweep(each) for each in as_list(sweeps)]
    names = labels_for([name_of(sweep, loaded) for sweep in loaded], labels)
    swept = {sweep.header["axis"] for sweep in loaded}
    if None in swept:
        raise ValueError("a sweep holds only its design point: simulate with snr, q or p")
    if swept <= {"snr_db", "ebn0_db"}:
        swept = {"ebn0_db" if ebn0 or swept == {"ebn0_db"} else "snr_db"}
    if len(swept) > 1:
        raise ValueError(f"the sweeps run along different axes: {', '.join(sorted(swept))}")
    axis = swept.pop()
    curves = [curve for pair in zip(loaded, names) for curve in curves_of(*pair)]
    if not curves:
        raise ValueError("no point has been simulated yet")

    with figure_for(output, 3.1 + 0.12 * len(curves)) as figure:
        axes = figure.subplots()
        axes.set(yscale="log", xlabel=AXIS_LABELS[axis], title=caption(title), ylabel={
            "fer": "Frame error rate", "ber": "Bit error rate", "both": "Error rate"}[measure])
        for (label, curve), look in zip(curves, itertools.cycle(LOOKS)):
            draw_curve(axes, curve, axis, ["fer", "ber"] if measure == "both" else [measure],
                       label, look)
        draw_limits(axes, [curve for _, curve in curves], axis)
        drawn = {line.get_gid() for line in axes.lines}
        handles = list(axes.containers)
        for needed, style, text in (
                ("limit" in drawn, "-.", "Limit of the scheme"),
                ("separation" in drawn, ":", "Separation limit"),
                (measure != "ber" and any(0 in curve["frame_errors"] for _, curve in curves),
                 "v", "No errors: upper limit")):
            if needed:
                handles += axes.plot([], [], style, color="0.3", markerfacecolor="none", label=text)
        legend_below(axes, handles)
    return figure


def plot_region(codes: Any, output: PathLike | None = None, *,
                labels: Sequence[str] | None = None, title: str | None = None) -> Figure:
    """Two-user codes as points against the rate region of their design point."""
    loaded = [as_code(code) for code in as_list(codes)]
    names = labels_for([code.name or code.family for code in loaded], labels)
    source, channels = loaded[0].source, design_channels(loaded[0])
    joint, separate = (rate_region(source, channels, apart) for apart in (False, True))
    for code, name in zip(loaded, names):
        if code.source != source or design_channels(code) != channels:
            raise ValueError(f"{name} and {names[0]} have different design points, and so "
                             "different regions")
    points = np.array([[code.symbols(user) / code.source_bits(user) for user in (0, 1)]
                       for code in loaded])
    everything = np.vstack([joint, separate, points])
    room = 0.15 * max(np.ptp(everything, axis=0).max(), 0.2)
    low, high = everything.min(axis=0) - room, everything.max(axis=0) + room

    with figure_for(output, 3.5 + 0.07 * len(names)) as figure:
        axes = figure.subplots()
        for corners, style, label in ((joint, "-", "Limit"),
                                      (separate, "--", "Limit of separate decoding")):
            if style == "-" or not np.allclose(corners, joint):
                edge = np.array([[corners[0, 0], high[1]], *corners, [high[0], corners[1, 1]]])
                axes.plot(*edge.T, style, color="0.2", linewidth=0.9, label=label)
            if style == "-":
                axes.fill(*np.vstack([edge, high]).T, color="0.93", zorder=0)
        for point, name, (colour, marker) in zip(points, names, itertools.cycle(LOOKS)):
            axes.plot(*point, marker, color=colour, markersize=5, label=name)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]),
                 xlabel="$R_0$ (channel uses per bit)", ylabel="$R_1$ (channel uses per bit)",
                 title=f"{source.summary}, {describe_channels(channels)}"
                 if title is None else caption(title))
        legend_below(axes, list(axes.lines))
    return figure


def draw_ber_contours(axes: Any) -> None:
    """Where a bit's two messages, taken as Gaussian, leave so many errors: Q(sqrt(mean / 2))."""
    information = np.linspace(0.001, 0.999, 200)
    means = mean_of(information)
    rates = ndtr(-np.sqrt(np.add.outer(means, means) / 2))
    lines = axes.contour(information, information, rates, [1e-3, 1e-2, 0.05, 0.1], colors="0.5",
                         linewidths=0.5)
    axes.clabel(lines, fmt="BER %g", fontsize=5)


def plot_exit_chart(chart: dict[str, Any], output: PathLike | None = None) -> Figure:
    """Draws the result of exit_chart, and under it the gain of each iteration."""
    trajectory, bits, checks = chart["trajectory"], chart["bit_curve"], chart["check_curve"]
    blue, red, green = (look[0] for look in LOOKS[:3])
    with figure_for(output, 4.3) as figure:
        axes, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        if len(checks):
            axes.plot(*bits.T, color=blue, label="Bits, source and channel")
            axes.plot(*checks.T, "--", color=red, label="Checks")
            below.plot(checks[:, 0], bits[1:, 1] - checks[:, 1], color=blue, label="Tunnel")
        if "predicted_ber" in chart:
            draw_ber_contours(axes)
        axes.step(*trajectory.T, where="post", color=green, linewidth=0.6,
                  label=f"Decoder, {len(trajectory) - 1} iterations")
        below.plot(trajectory[1:, 0], np.diff(trajectory[:, 1]), ".", color=green, markersize=2.5,
                   label="Decoder's steps")
        below.axhline(0, color="0.2", linewidth=0.5)
        axes.set(xlim=(0, 1), ylim=(max(trajectory[:, 1].min() - 0.04, 0), 1),
                 ylabel="Information to the checks",
                 title=literal(f"{chart['name']}: {chart['source']}, {chart['channel']}"))
        below.set(xlabel="Information from the checks", ylabel="Gain")
        axes.legend(loc="lower right")
        below.legend(loc="best")
    return figure


def plot_efficiency(result: dict[str, Any], output: PathLike | None) -> Figure:
    """A panel for each of SNR and p that varies, with curves for up to 4 values of the other."""
    values = {key: np.unique(result[key]) for key in ("snr_db", "p")}
    panels = [key for key in values if len(values[key]) > 1] or ["snr_db"]
    lowest = max(result["efficiency"].min() - 0.12, 0)
    fixed = comparable_presets(result["users"], result["channels"]) * (result["antennas"] == 1)
    with figure_for(output, 2.6 * len(panels)) as figure:
        for axes, key in zip(np.ravel(figure.subplots(len(panels))), panels):
            other = "p" if key == "snr_db" else "snr_db"
            axes.axhline(1, color="0.2", linewidth=0.9, label="Limit")
            shown = np.unique(np.linspace(0, len(values[other]) - 1, 4).round().astype(int))
            for value, (colour, marker) in zip(values[other][shown], LOOKS):
                own = np.isclose(result[other], value, equal_nan=True)
                label = f"p = {value:g}" if other == "p" else f"{value:g} dB"
                axes.plot(result[key][own], result["efficiency"][own], marker + "-", color=colour,
                          label=label if result["users"] > 1 else literal(result["name"]))
            margin = 1 if key == "snr_db" else 0
            presets = [each for each in fixed
                       if values[key][0] - margin <= each[key] <= values[key][-1] + margin]
            if presets:
                axes.plot([each[key] for each in presets],
                          [each["throughput"] / each["limit"] for each in presets], "*",
                          color="0.4", markersize=5, label="Presets, each at its point")
            axes.set(xlabel="Each user's SNR (dB)" if key == "snr_db" else AXIS_LABELS[key],
                     ylabel="Share of the Gaussian limit", ylim=(lowest, 1.02))
            axes.legend(ncols=2, loc="lower center")
    return figure


def plot_throughput(result: dict[str, Any], output: PathLike | None = None) -> Figure:
    """Draws the result of throughput beside the limit."""
    if "efficiency" in result:
        return plot_efficiency(result, output)
    snr_db = result["snr_db"]
    fine = np.linspace(snr_db.min(), snr_db.max(), 100)
    with figure_for(output, 2.8) as figure:
        axes = figure.subplots()
        for gap, style, label in ((0, "-", "Capacity"), (4, ":", "4 dB from capacity")):
            axes.plot(fine, gaussian_capacity(fine - gap) / result["entropy"], style, color="0.2",
                      linewidth=0.9, label=label)
        axes.plot(snr_db, result["throughput"], "o-", color=LOOKS[0][0],
                  label=literal(result["name"]))
        axes.set(xlabel=AXIS_LABELS["snr_db"], ylabel="Payload bits per real symbol")
        add_legend(axes, list(axes.lines))
    return figure
