"""Swept-area biomass by year, in all and by area."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from refugia.field.survey.result import SurveyBiomass
from refugia.inference.priors import log_sd_of
from refugia.kit.codec import decode_each, rows_of
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import number, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, key, over_years, panels
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = (
    Column("Year", words=True),
    Column("Biomass", "t"),
    Column("CV"),
    Column("Hauls", "and those with a catch"),
    Column("Fish usually in missed strata"),
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure and a table for each species."""
    blocks: list[Block] = []
    for name, survey in decode_each(SurveyBiomass, results).items():
        cautions = [lookup.SIMULATED_HAULS] * survey.simulated
        rows: list[list[Cell | str]] = [
            [
                Cell(str(row.year), "" if row.in_index else "not in the index"),
                whole(row.biomass),
                number(row.cv),
                Cell(whole(row.hauls), whole(row.positive_hauls)),
                percent(row.missed_share),
            ]
            for row in rows_of(survey.total)
        ]
        picture = gallery.add(
            f"survey-biomass-{name}",
            partial(_draw, name, survey, cautions),
            description=f"Swept-area biomass of {name} by year",
            caption="Bars are lognormal 90% intervals of sampling error. The net is taken to catch "
            "every fish in its path.",
            cautions=cautions,
        )
        blocks += [picture, Table(f"{name}: swept-area biomass", _COLUMNS, rows, cautions)]
    return blocks


def finding(results: Results) -> list[str]:
    """The latest surveys of each species."""
    said = []
    for name, survey in decode_each(SurveyBiomass, results).items():
        latest = [
            f"{whole(row.biomass)} t (cv {number(row.cv)}) in {row.year}"
            + ("" if row.in_index else ", which the index leaves out")
            for row in rows_of(survey.total)[-3:]
        ]
        said.append(f"Survey biomass of {name}: {'; '.join(latest)}.")
    return said


def _draw(name: str, survey: SurveyBiomass, cautions: Sequence[str]) -> Figure:
    areas = survey.by_area.groupby("area") if len(survey.by_area) else ()
    series = [("All strata", survey.total), *areas]
    looks = {True: ("In the index", BLUE, "o"), False: ("Left out", GREY, "x")}
    figure, grid = panels(
        len(series),
        title=f"Swept-area biomass of {name}",
        cautions=cautions,
        keys=[
            key(text, colour, marker=mark, linestyle="") for text, colour, mark in looks.values()
        ],
        columns=min(len(series), 2),
        height=1.6,
    )
    for axes, (title, years) in zip(grid, series, strict=True):
        for used, rows in years.groupby("in_index"):
            reach = np.exp(ndtri(0.95) * log_sd_of(rows["cv"].fillna(0)))
            bars = rows["biomass"] * (1 - 1 / reach), rows["biomass"] * (reach - 1)
            _, colour, mark = looks[bool(used)]
            axes.errorbar(rows["year"], rows["biomass"], bars, fmt=mark, color=colour, ms=3, lw=0.8)
        over_years(axes, str(title), "Biomass (t)")
    return figure
