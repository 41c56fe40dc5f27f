"""The way in from Python."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from refugia.closures.network import as_network
from refugia.core.arguments import generator
from refugia.core.errors import InputError
from refugia.core.settings import takes
from refugia.engine.execution import Execution, with_its_workers
from refugia.futures.fleets.scenarios.fishery import Fishery
from refugia.futures.fleets.scenarios.maps import Evidence
from refugia.futures.fleets.scenarios.question import FleetFutures, Question
from refugia.futures.fleets.scenarios.settings import (
    FleetFuturesArguments,
    FleetFuturesSettings,
    QuotaSettings,
)
from refugia.futures.operating_models.model import as_model
from refugia.futures.strategies.trial import seed_from
from refugia.hauls.fleets.fleet import Fleet, fleet_among
from refugia.hauls.fleets.settings import FleetSection
from refugia.hauls.read import as_hauls
from refugia.hauls.records import Hauls
from refugia.kit.context import inside
from refugia.kit.settings import explain, made_from


@takes(FleetFuturesArguments)
@with_its_workers
def project_fleets(given: FleetFuturesArguments) -> FleetFutures:
    """Simulate fleets and stocks on the map, with no closure, each network and plain cuts."""
    hauls, quotas = as_hauls(given.hauls), {}
    for name, keys in (given.quotas or {}).items():
        with inside("quotas", name):
            quotas[name] = made_from(QuotaSettings, keys, "quota")
    fleets = {name: _as_fleet(name, keys, hauls) for name, keys in given.fleets.items()}
    named = {name: (given.species or {}).get(name, name) for name in given.stocks}
    networks = {name: as_network(x, name) for name, x in (given.networks or {}).items()}
    if given.share_from:
        raise InputError("share_from needs a study's scores. Give hauls that chose no network.")
    return Question(
        Fishery(fleets, quotas, named, hauls),
        {name: as_model(name, stock) for name, stock in given.stocks.items()},
        networks,
        Evidence(),
        given.only(FleetFuturesSettings),
        seed_from(generator(given.rng)),
    ).answer(given.execution or Execution(), given.progress or (lambda *_: None))


def _as_fleet(name: str, keys: Any, hauls: Hauls) -> Fleet:
    if isinstance(keys, Fleet):
        return replace(keys, name=name)
    with inside("fleets", name):
        if not isinstance(keys, Mapping) or "file" in keys:
            raise InputError(
                'give its keys, like {"target": "cod", "quota": 900, "hauls": logbook}.'
            )
        try:
            settings = FleetSection.model_validate({x: y for x, y in keys.items() if x != "hauls"})
        except ValidationError as error:
            raise InputError(explain(error, "")) from error
        own = "hauls" in keys and not settings.given("years", "where")
        return fleet_among(name, settings, as_hauls(keys.get("hauls", hauls)), own=own)
