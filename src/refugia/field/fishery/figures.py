"""How the targets are fished: topping-off, CPUE against tow duration, and co-occurrence."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from refugia.field.fishery.result import FisheryResult, Targeting
from refugia.hauls.confidential.wording import WHY
from refugia.kit.codec import Uncertain, decode, rows_of
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block, Heading, SmallPrint
from refugia.kit.report.formats import interval, known, listing, number, percent, rate, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, INK, VERMILION, cut, key, panels, tick
from refugia.kit.report.tables import Cell, Column, Table, uncertain
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A subsection for each diagnostic that the hauls allowed."""
    if not (fishery := decode(FisheryResult, results)):
        return []
    cautions = [lookup.SIMULATED_HAULS] * fishery.simulated
    parts = {
        "Topping-off": _topping_off(fishery, gallery, cautions),
        "Tow duration": _tow_duration(fishery, gallery, cautions),
        "Co-occurrence": _co_occurrence(_pairs(fishery), cautions),
    }
    blocks = [block for title, own in parts.items() if own for block in (Heading(title), *own)]
    if skipped := listing(title.lower() for title, own in parts.items() if not own):
        reason = "Not shown, because the hauls or targets do not allow it"
        blocks.append(SmallPrint(f"{reason}: {skipped}. The notes at the end say why."))
    return blocks + [SmallPrint(WHY)] * bool(fishery.confidential)


def finding(results: Results) -> list[str]:
    """One paragraph, with a sentence for each diagnostic."""
    if not (fishery := decode(FisheryResult, results)):
        return []
    sentences = []
    if fishery.topping_off:
        sentences.append(_season_verdict(fishery.seasons))
    if fishery.tow_duration:
        sentences.append(_duration_verdict(fishery.tow_duration.elasticity))
    if pairs := [pair for pair in _pairs(fishery) if known(pair.haul_share)]:
        pair = max(pairs, key=lambda row: row.haul_share)
        sentences.append(
            f"Of the hauls with {pair.first} or {pair.second}, {percent(pair.haul_share)} had both"
            + (", the most of any pair of targets." if len(pairs) > 1 else ".")
        )
    opening = "The fishery (simulated hauls)." if fishery.simulated else "The fishery."
    return [" ".join([opening, *sentences])] if sentences else []


def _pairs(fishery: FisheryResult) -> list[Any]:
    return [] if fishery.co_occurrence is None else rows_of(fishery.co_occurrence)


def _season_verdict(seasons: pd.DataFrame) -> str:
    elevated = [
        f"“{row.season}” ({percent(row.targeted_rate)} of hauls against "
        f"{percent(row.rate_in_other_seasons)} otherwise)"
        for row in rows_of(seasons)
        if known(row.targeted_rate) and row.elevated
    ]
    if not elevated and seasons["targeted_rate"].isna().any():
        return "The comparison of seasons is withheld, in part or whole, for confidentiality."
    if not elevated:
        return "No season has clearly more large hauls dominated by the targets than the others."
    return f"Large hauls dominated by the targets are more common in season {listing(elevated)}."


def _duration_verdict(value: Uncertain) -> str:
    if value.upper < 1:
        verdict = "Short tows have the higher CPUE"
    elif value.lower > 1:
        verdict = "Long tows have the higher CPUE"
    else:
        verdict = "CPUE shows no clear trend with tow duration"
    return (
        f"{verdict}: the elasticity of catch to duration is {rate(value.estimate)} (90% "
        f"interval {interval(value.lower, value.upper, number)}), where 1 is a constant CPUE."
    )


def _topping_off(fishery: FisheryResult, gallery: Gallery, cautions: list[str]) -> list[Block]:
    if not (topping := fishery.topping_off):
        return []
    seasons, points = fishery.seasons, fishery.points
    columns = [
        Column("Season", words=True),
        Column("Hauls"),
        Column("Mean catch", "of the targets"),
        Column("Mean share", "of the haul"),
        Column("Look targeted", "90% interval"),
        Column("Above other seasons?", words=True),
    ]
    rows: list[list[Cell | str]] = [
        [
            row.season,
            *(
                [whole(row.hauls), number(row.mean_catch), percent(row.mean_share)]
                if known(row.hauls)
                else ["withheld"] * 3
            ),
            *(
                [
                    uncertain(row, "targeted_rate", percent),
                    Cell("yes", alert=True) if row.elevated else "not clearly",
                ]
                if known(row.targeted_rate)
                else ["withheld"] * 2
            ),
        ]
        for row in rows_of(seasons)
    ]
    large = f"{number(topping.large_catch)} or more"
    if not known(topping.large_catch):
        large = "large (the threshold is withheld)"
    rule = (
        f"A haul looks targeted when its catch of the targets is {large} "
        f"and at least {percent(topping.high_share)} of the haul."
    )
    blocks: list[Block] = [
        f"{_season_verdict(seasons)} An excess while the targets may be kept as bycatch "
        "suggests topping-off. Seasons that differ in grounds, gear or fish can also cause one.",
        Table("Catch of the targets by season", columns, rows, cautions, rule),
    ]
    if points is None or points.empty:
        return blocks
    picture = gallery.add(
        "topping-off",
        partial(_draw_seasons, seasons, points, topping, cautions),
        description="Catch and share of the targets per haul, by season",
        caption=f"{rule} Hauls without a target are not drawn. Larger points pool hauls.",
        cautions=cautions,
    )
    return [*blocks, picture]


def _draw_seasons(
    seasons: pd.DataFrame, points: pd.DataFrame, topping: Targeting, cautions: list[str]
) -> Figure:
    from matplotlib.ticker import FuncFormatter, NullLocator, PercentFormatter

    marks = {False: (BLUE, "o", "other hauls"), True: (VERMILION, "^", "hauls that look targeted")}
    figure, grid = panels(
        len(seasons),
        title="Catch and share of the targets per haul, by season",
        cautions=cautions,
        keys=[key(text, c, marker=m, ls="") for c, m, text in marks.values()],
        columns=min(len(seasons), 3),
        height=1.7,
    )
    for axes, row in zip(grid, rows_of(seasons), strict=True):
        for targeted, (colour, marker, _) in marks.items():
            own = points[(points["season"] == row.season) & (points["targeted"] == targeted)]
            size = 7 * own["hauls"].clip(upper=200) ** 0.5
            axes.scatter(own["catch"], own["share"], size, colour, marker=marker, lw=0, alpha=0.7)
        axes.axvline(topping.large_catch, color=GREY, lw=0.6, ls="--")
        axes.axhline(topping.high_share, color=GREY, lw=0.6, ls="--")
        axes.set(xscale="log", xlabel="Catch of the targets", ylabel="Share of the haul")
        axes.set(xlim=(points["catch"].min() / 4, points["catch"].max() * 4), ylim=(-0.03, 1.03))
        axes.set_title(f"{cut(row.season, 20)} ({whole(row.hauls)} hauls)")
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _tow_duration(fishery: FisheryResult, gallery: Gallery, cautions: list[str]) -> list[Block]:
    if not (tows := fishery.tow_duration):
        return []
    if fishery.classes.empty:
        return [f"{_duration_verdict(tows.elasticity)} The classes of duration are withheld."]
    return [
        f"{_duration_verdict(tows.elasticity)} Short tows aimed at schools put it below 1. So do "
        "nets that fill, tows ended once the catch is enough, and errors in the recorded "
        "duration: it cannot prove targeting.",
        gallery.add(
            "tow-duration",
            partial(_draw_durations, fishery.classes, cautions),
            description="Catch and CPUE of the targets against tow duration",
            caption=f"Means over classes of duration, from {whole(tows.hauls)} hauls, empty "
            "ones included. Units are those of the haul table. The panels show the same fact: "
            "CPUE falls whenever catch grows less than in proportion to duration.",
            cautions=cautions,
        ),
    ]


def _draw_durations(classes: pd.DataFrame, cautions: list[str]) -> Figure:
    from matplotlib.ticker import FuncFormatter

    duration, hauls = classes["duration"], classes["hauls"]
    constant = (classes["mean_catch"] @ hauls) / (duration @ hauls)
    lines: list[tuple[Any, str, dict[str, Any]]] = [
        (classes["cpue"], "observed", {"color": INK, "marker": "o", "ms": 3, "ls": ""}),
        (classes["fitted_cpue"], "fitted", {"color": BLUE}),
        (constant + 0 * duration, "if CPUE were constant", {"color": GREY, "ls": "--"}),
    ]
    figure, grid = panels(
        2,
        title="Catch and CPUE of the targets against tow duration",
        cautions=cautions,
        keys=[key(label, **look) for _, label, look in lines],
        columns=2,
        height=1.7,
    )
    for axes, label, scale in zip(grid, ("Mean catch", "CPUE"), (duration, 1), strict=True):
        for cpue, _, look in lines:
            axes.plot(duration, cpue * scale, **look)
        axes.set(xlabel="Tow duration", ylabel=label, ylim=(0, 1.08 * axes.dataLim.y1))
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
    return figure


def _co_occurrence(pairs: list[Any], cautions: list[str]) -> list[Block]:
    if not pairs:
        return []
    columns = [
        Column("Pair", words=True),
        Column("Hauls with either"),
        Column("With both"),
        Column("By chance"),
        Column("First's catch", "in hauls with both"),
        Column("Second's catch", "in hauls with both"),
    ]
    shares = ("haul_share", "haul_share_by_chance", "first_catch_share", "second_catch_share")
    rows = [
        [
            f"{pair.first}, {pair.second}",
            whole(pair.hauls_with_either),
            *(percent(getattr(pair, name)) for name in shares),
        ]
        if known(pair.haul_share)
        else [f"{pair.first}, {pair.second}", *["withheld"] * 5]
        for pair in pairs
    ]
    note = "“By chance” is the share with both if each species fell in hauls at random."
    return [
        "The more of two species' catch comes up together, the harder it is to fill a quota for "
        "one without discarding the other.",
        Table("Targets caught together", columns, rows, cautions, note),
    ]
