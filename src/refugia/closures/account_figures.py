"""The accounts of each network's share, side by side."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from refugia.closures.accounts import TITLES, both_ends
from refugia.closures.protection_figures import named, raw_shares
from refugia.closures.result import NetworkResult, Networks, cautions_of
from refugia.kit.report import style
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import MISSING, interval, known, listing, percent
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.tables import Cell, Column, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOOKS = {
    "design-hauls": (style.GREY, "x"),
    "all-hauls": (style.INK, "v"),
    "held-out": (style.ORANGE, "s"),
    "new-ground": (style.GREEN, "^"),
    "modelled": (style.BLUE, "o"),
}
_MOST_PANELS = 8


def _species(network: NetworkResult) -> list[str]:
    return list(dict.fromkeys([*network.targets, *(network.modelled_share or ())]))


def finding(networks: Networks) -> list[str]:
    """What the sound maps put inside, and whether the accounts disagree."""
    said = []
    for name, network in networks.items():
        held = listing(
            f"{percent(share.estimate)} of the {species}"
            for species, share in (network.modelled_share or {}).items()
            if known(share.estimate) and species not in network.failed_maps
        )
        said += [f"The modelled map puts {held} biomass inside “{name}”."] * bool(held)
    said += _doubt(networks)
    return [" ".join(said)] if said else []


def _doubt(networks: Networks) -> list[str]:
    """One sentence on the widest disagreement, if there is any."""
    gaps = [
        (shares[ends[1]].estimate - shares[ends[0]].estimate, name, x, both_ends(shares, ends))
        for name, network in networks.items()
        for x in _species(network)
        if (ends := network.ends(x)) and (shares := network.accounts(x))
    ]
    if not gaps:
        return []
    _, name, species, said = max(gaps)
    most = f" in {len(gaps)} cases, most of all for" if len(gaps) > 1 else " for"
    return [
        f"How much is protected is in doubt: the accounts disagree{most} {species} in “{name}”, "
        f"which holds {said}."
    ]


def blocks(networks: Networks, gallery: Gallery) -> list[Block]:
    """The table and the figure, if any share has more than one account."""
    pairs = [(name, x) for name, network in networks.items() for x in _species(network)]
    found = {(name, x): networks[name].accounts(x) for name, x in pairs}
    if not any(x.modelled_share or x.new_ground_share for x in networks.values()):
        return []
    used = [x for x in TITLES if any(x in accounts for accounts in found.values())]
    marks = cautions_of(networks.values())
    marks += dict.fromkeys(text for x in networks.values() for text in x.haul_share_cautions)
    marks += dict.fromkeys(text for x in networks.values() for text in x.map_cautions)
    revisits = any(x.revisit_share is not None for x in networks.values())
    columns = [Column("Network", words=True), Column("Species", words=True)]
    columns += [Column(TITLES[x], "90% interval") for x in used]
    columns += [Column("Held-out hauls that revisit a station")] * revisits
    rows = [
        [
            named(name, networks[name]),
            species,
            *(_cell(networks[name], species, account) for account in used),
            *[networks[name].percent(networks[name].revisit_share)] * revisits,
        ]
        for name, species in pairs
    ]
    note = "The design hauls flatter a network. " * ("design-hauls" in used)
    note += (
        "Held-out years do too, where they revisit the stations that chose it; new ground leaves "
        "those hauls out. "
    ) * revisits
    note += (
        "The map's interval takes its model to be right: a hot spot smaller than its mesh is "
        "spread out, which overstates a circle drawn round it. "
    ) * ("modelled" in used)
    if any(networks[name].ends(x) for name, x in pairs):
        note += "▲ marks the lowest and the highest of accounts that disagree."
    title = "The share inside each network, by each account"
    picture = gallery.add(
        "network-shares",
        partial(_draw, networks, used, title, marks),
        description=title,
        caption="Points are estimates, and lines are 90% intervals.",
        cautions=marks,
    )
    return [Table(title, columns, rows, marks, note.strip() + raw_shares(networks)), picture]


def _cell(network: NetworkResult, species: str, account: str) -> Cell:
    if not (share := network.accounts(species).get(account)):
        return Cell(MISSING)
    if account == "modelled" and species in network.failed_maps:
        return Cell(network.percent(share.estimate), "fit failed its checks", alert=True)
    ends = interval(share.lower, share.upper, percent)
    return Cell(network.percent(share.estimate), ends, alert=account in network.ends(species))


def _draw(networks: Networks, used: list[str], title: str, cautions: list[str]) -> Figure:
    from matplotlib.ticker import PercentFormatter

    species = list(dict.fromkeys(x for each in networks.values() for x in _species(each)))
    species = species[:_MOST_PANELS]
    figure, grid = style.panels(
        len(species),
        title=title,
        cautions=cautions,
        keys=[style.key(TITLES[x], _LOOKS[x][0], marker=_LOOKS[x][1]) for x in used],
        columns=min(len(species), 2),
        height=min(max(0.14 * len(used) * len(networks), 0.7), 6),
        left=1.0,
    )
    for axes, name in zip(grid, species, strict=True):
        for row, network in enumerate(networks.values()):
            for account, share in network.accounts(name).items():
                if account in used and known(share.estimate):
                    y = row + 0.7 * ((used.index(account) + 0.5) / len(used) - 0.5)
                    colour, marker = _LOOKS[account]
                    axes.plot([share.lower, share.upper], [y, y], color=colour)
                    axes.plot(share.estimate, y, marker, color=colour, ms=4, clip_on=False)
        axes.set_yticks(range(len(networks)), [style.cut(x, 14) for x in networks])
        axes.set(ylim=(len(networks) - 0.5, -0.5), xlim=(0, None), xlabel="Share inside")
        axes.set_title(style.cut(name, 40))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    return figure
