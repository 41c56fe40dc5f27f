"""Each fleet's effort and bycatch per tonne of target, network by network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from refugia.futures.fleets.displacement.result import Found, cautions
from refugia.kit.report.formats import change
from refugia.kit.report.style import GREY, PALETTE, cut, key, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SPECIES = 8
_MARKERS = "osD^vP"


def draw_ratios(found: Found) -> Figure:
    """A panel for each fleet, with a row for effort and for each bycatch, the protected first."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    scored = {names: each for names, each in found.items() if each.status == "scored"}
    networks, fleets = (list(dict.fromkeys(x[side] for x in scored)) for side in (0, 1))
    styles: dict[str, dict[str, Any]] = {
        name: {"color": PALETTE[turn % 6], "marker": _MARKERS[(turn + turn // 6) % 6]}
        for turn, name in enumerate(networks)
    }
    species = {fleet: _species(scored, fleet) for fleet in fleets}
    rows = 1 + max(map(len, species.values()), default=0)
    figure, axes = panels(
        max(len(fleets), 1),
        title="Change in effort and bycatch per tonne of target, with 90% intervals",
        cautions=cautions(scored or found),
        keys=[key(name, linestyle="", markersize=4, **style) for name, style in styles.items()],
        columns=max(min(len(fleets), 2), 1),
        height=max(rows * (0.1 + 0.075 * len(networks)), 0.8),
        left=1.05,
    )
    if not scored:
        axes[0].set_axis_off()
        axes[0].set_title("; ".join(dict.fromkeys(each.status for each in found.values())))
    for panel, fleet in zip(axes, fleets, strict=False):
        for turn, network in enumerate(networks):
            if not (each := scored.get((network, fleet))):
                continue
            points = [(each.effort_ratio, each.effort_ratio_interval)]
            points += [
                (each.bycatch_ratio.get(x), each.bycatch_ratio_interval.get(x))
                for x in species[fleet]
            ]
            for row, (ratio, ends) in enumerate(points):
                y = row + 0.7 * ((turn + 0.5) / len(networks) - 0.5)
                if ends:
                    panel.plot([ends.lower, ends.upper], [y, y], color=styles[network]["color"])
                if ratio is not None:
                    panel.plot(ratio, y, markersize=3.5, **styles[network])
        labels = ["Effort", *(cut(name, 16) for name in species[fleet])]
        panel.axvline(1, color=GREY, linewidth=0.6, zorder=0)
        panel.set_yticks(range(len(labels)), labels)
        panel.set(ylim=(rows - 0.5, -0.5), title=cut(f"{fleet} fleet", 40))
        panel.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: change(ratio - 1)))
    # One scale for all, which a rare species' very wide interval must not squash.
    points_at = [
        x
        for each in scored.values()
        for x in (each.effort_ratio, *each.bycatch_ratio.values())
        if x
    ]
    low = max(min(panel.get_xlim()[0] for panel in axes), 0)
    high = min(max(panel.get_xlim()[1] for panel in axes), 1.5 * max([1, *points_at]))
    for panel in axes:
        panel.set_xlim(low, high)
    return figure


def _species(found: Found, fleet: str) -> list[str]:
    own = [each for (_, name), each in found.items() if name == fleet]
    first = [name for each in own for name in each.protected]
    # Where a closure pushes a fleet on to another species, that must not go unseen.
    worst: dict[str, float] = {}
    for each in own:
        for name, ratio in each.bycatch_ratio.items():
            if ratio is not None:
                worst[name] = max(worst.get(name, 0), ratio)
    ordered = dict.fromkeys([*first, *sorted(worst, key=lambda name: -worst[name])])
    return [name for name in ordered if name in worst][:_MOST_SPECIES]
