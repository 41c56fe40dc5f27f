"""The alternatives when nothing is projected: what each holds, and whom it displaces."""

from refugia.closures.result import NetworkResult, Networks
from refugia.futures.fleets.displacement.report import displacements
from refugia.futures.fleets.displacement.result import NO_OPEN_GROUND
from refugia.kit.codec import Uncertain
from refugia.kit.report.formats import MISSING, change, known, percent
from refugia.kit.report.labels import words
from refugia.kit.report.tables import Cell, Column
from refugia.kit.results import Results
from refugia.study.brief.choice import Alternative, Choice
from refugia.study.brief.text import Sentence, named, sentence, some

_BASES = {
    "held-out": "in years that did not choose the refuges",
    "modelled": "from the density model",
    "all-hauls": "from all the hauls",
}


def choice(results: Results, networks: Networks) -> Choice:
    """With no stock to rank, the first target stands for the weakest."""
    species = next((name for x in networks.values() for name in x.targets), "fish")
    shares = {name: _share(network, species) for name, network in networks.items()}
    alternatives = []
    for name, network in networks.items():
        costs, cost = displaced(results, name)
        share, sound = shares[name][0], not network.failed
        alternatives.append(
            Alternative(
                name=name, network=network, sound=sound, share=share, costs=costs, cost=cost
            )
        )
    bases = "; or ".join(dict.fromkeys(basis for _, basis in shares.values()))
    return Choice(
        stock=species,
        alternatives=alternatives,
        evidence="networks",
        share_evidence="networks",
        cost_evidence="displacement",
        basis=f"Shares are of the first target, {bases}.",
        assumption=_disagreement(networks, species)
        or sentence(
            "What would change this",
            "The shares assume that the fish stay where the hauls found them, and a share inside "
            "is no gain in biomass if the same catch is taken outside.",
        ),
    )


def _disagreement(networks: Networks, species: str) -> Sentence | None:
    if not (disputed := [name for name, x in networks.items() if x.ends(species)]):
        return None
    text = (
        f"It turns on how the share of {words(species)} inside is estimated: for "
        f"{named(disputed)} the estimates disagree, and the table gives their range."
    )
    return sentence("What would change this", text)


def displaced(results: Results, network: str) -> tuple[dict[Column, Cell], str]:
    """What a network costs each fleet by its records alone, as cells and as a phrase."""
    cells, said = {}, []
    for (name, fleet), each in displacements(results).items():
        if name != network:
            continue
        column = Column(f"Cost to the {words(fleet)} fleet", "for the same catch")
        cells[column] = Cell(MISSING)
        if each.status == NO_OPEN_GROUND:
            cells[column] = Cell("no open ground", alert=True)
            said.append(f"all the ground of the {words(fleet)} fleet")
        elif each.effort_ratio is not None and known(each.effort_ratio):
            effort, lost = change(each.effort_ratio - 1), each.loss.target_share
            moved = f"{percent(lost)} of its catch moves" if known(lost) else ""
            cells[column] = Cell(f"{effort} effort", moved)
            said.append(f"{effort} effort for the {words(fleet)} fleet")
    return cells, some(said)


def _share(network: NetworkResult, species: str) -> tuple[Uncertain | None, str]:
    accounts = network.accounts(species)
    if species in network.failed_maps:
        accounts.pop("modelled", None)
    for account, basis in _BASES.items():
        if account in accounts and known(accounts[account].estimate):
            return accounts[account], basis
    share = (network.biomass_share or network.catch_share).get(species)
    basis = "from the hauls that chose the refuges, which flatters them"
    found = None if share is None else Uncertain(estimate=share, lower=share, upper=share)
    return found, basis if network.designed else _BASES["all-hauls"]
