"""The table and pictures that set the adaptive test beside the others."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .alternatives import SETS
from .comparison import CONTENDERS, NOISE_LEVELS
from .report import list_table
from .store import read_cell

ALPHA = 0.05
# With 100 trials, a smaller gap between two tests is often chance.
CLEAR_GAP = 10
SET_TITLES = {"final": "Final", "choosing": "Choosing", "original": "Original"}
NOISE_TITLES = {
    "noisy_circle": ("A circle in 30 features", "Noise on each feature"),
    "line_through_ball": ("A line through a 10-D cloud", "Thickness of the line"),
}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
STYLES = {
    "Adaptive": {"color": "black", "marker": "o", "markersize": 7, "zorder": 3},
    "Omnibus": {"color": "#0072B2", "marker": "s", "markersize": 5},
    "ZID": {"color": "#D55E00", "marker": "D", "markersize": 4.5},
    "Delaunay": {"color": "#56B4E9", "marker": "v", "markersize": 5},
    "No embedding": {"color": "#009E73", "marker": "^", "markersize": 5},
    "Energy": {"color": "#CC79A7", "marker": "P", "markersize": 5.5},
}
TESTS = list(STYLES)


def write_comparison(folder: Path, target: Path) -> None:
    """Write the results of whichever of the two studies has trials."""
    target.mkdir(parents=True, exist_ok=True)
    power = _rates(folder, "adaptive", SETS, ["set", "alternative"])
    if len(power):
        power.round(1).to_csv(target / "adaptive.csv")
        (target / "adaptive.rst").write_text(_summary_table(power), "utf-8")
        _power_figure(power).savefig(target / "adaptive.png", dpi=100)
    power = _rates(folder, "noise", NOISE_LEVELS, ["alternative", "noise"])
    if len(power):
        power.round(1).to_csv(target / "noise.csv")
        _noise_figure(power).savefig(target / "noise.png", dpi=100)


def _rates(folder: Path, study: str, groups: dict, names: list[str]) -> pd.DataFrame:
    """Rejections in percent, on the trials that every test has finished."""
    rates = []
    for group, members in groups.items():
        for member in members:
            stem = f"{group}-{member}" if study == "noise" else member
            cells = [read_cell(folder, f"{study}-{stem}-{each}") for each in CONTENDERS]
            p_values = pd.concat(map(pd.DataFrame, cells), axis=1, join="inner")
            if len(p_values):
                percent = 100 * (p_values[TESTS] <= ALPHA).sum() / len(p_values)
                rates.append([group, member, len(p_values), *percent])
    return pd.DataFrame(rates, columns=[*names, "trials", *TESTS]).set_index(names)


def _summary_table(power: pd.DataFrame) -> str:
    rows = {}
    for name, title in SET_TITLES.items():
        if name in power.index:
            rates = power.loc[name, TESTS]
            behind = rates.rsub(rates.max(axis=1), axis=0)
            rows[f"**{title} ({len(rates)}): mean power**"] = rates.mean().map(
                "**{:.1f}**".format
            )
            rows[f"{title}: largest shortfall"] = behind.max().map("{:.0f}".format)
            rows[f"{title}: shortfalls over {CLEAR_GAP}"] = (
                (behind > CLEAR_GAP).sum().map(str)
            )
    lines = pd.DataFrame(rows).T.map(lambda entry: [entry])
    return list_table("Rejections in percent at level 5%", lines)


def _power_figure(power: pd.DataFrame) -> Figure:
    """One line for each alternative, from the adaptive test's worst to its best."""
    sets = {name: power.loc[name, TESTS] for name in SET_TITLES if name in power.index}
    # Even a few lines need room for the label beside them.
    heights = [max(len(rates) + 1, 15) for rates in sets.values()]
    figure = Figure(
        (8, 1 + 0.4 * len(sets) + 0.17 * sum(heights)), layout="constrained"
    )
    axes = figure.subplots(len(sets), height_ratios=heights, squeeze=False)[:, 0]
    for ax, (name, rates) in zip(axes, sets.items(), strict=True):
        _draw_set(ax, rates)
        ax.set_title(SET_TITLES[name], loc="left", fontweight="bold")
    axes[-1].set_xlabel("Rejections in percent at level 5%")
    _add_legend(figure, axes[0])
    return figure


def _draw_set(ax: Axes, rates: pd.DataFrame) -> None:
    lead = (rates["Adaptive"] - rates[TESTS[1:]].max(axis=1)).sort_values(kind="stable")
    rates, places = rates.loc[lead.index], range(len(rates))
    colors = ["#F4B6B6" if gap < 0 else "#C9C9C9" for gap in lead]
    ax.hlines(places, rates["Adaptive"] - lead, rates["Adaptive"], colors, linewidth=5)
    for test, style in STYLES.items():
        ax.plot(rates[test], places, linestyle="", label=test, **style)
    ax.set_yticks(places, rates.index.str.replace("_", " "), fontsize=9)
    ax.set(xlim=(-2, 102), ylim=(len(rates), -1))
    ax.grid(color="0.93")
    ax.set_axisbelow(True)
    gaps = ax.secondary_yaxis("right")
    signed = [f"{gap:+.0f}".replace("-", "−") for gap in lead]
    gaps.set_yticks(places, signed, fontsize=9)
    gaps.set_ylabel("Adaptive, less the best other test")


def _noise_figure(power: pd.DataFrame) -> Figure:
    names = power.index.unique("alternative")
    figure = Figure((8, 3.8), layout="constrained")
    axes = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for ax, name in zip(axes, names, strict=True):
        for test, style in STYLES.items():
            ax.plot(power.loc[name, test], label=test, **style)
        title, xlabel = NOISE_TITLES[name]
        ax.set(title=title, xlabel=xlabel, ylim=(-2, 102))
        ax.grid(color="0.93")
    axes[0].set_ylabel("Rejections in percent at level 5%")
    _add_legend(figure, axes[0])
    return figure


def _add_legend(figure: Figure, ax: Axes) -> None:
    handles, tests = ax.get_legend_handles_labels()
    figure.legend(
        handles, tests, loc="outside upper center", ncols=len(tests), columnspacing=1
    )
