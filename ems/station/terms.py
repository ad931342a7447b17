"""The terms of a comparison: a station's contract, under whatever a file, flags or a request change."""

from collections.abc import Mapping, Sequence
from typing import Any

from ems.savings import Tariff, Terms
from ems.station.model import Station
from ems.station.validation import validated

_PRICES = ("price_per_kwh", "tariff")


def contract_terms(station: Station) -> Terms:
    """Without a contract, the defaults at the station's own tariff."""
    return station.contract.terms if station.contract else Terms(tariff=station.tariff)


def station_tariff(station: Station) -> Tariff | None:
    """Its own tariff, else its contract's, else that contract's flat price as a tariff, else None.

    Where there is a store, ``ems.contract.stored.tariff_in_force`` heeds the contract that was agreed.
    """
    terms = station.contract or Terms()
    return terms_tariff(terms.model_copy(update={"tariff": station.tariff or terms.tariff}))


def terms_tariff(terms: Terms) -> Tariff | None:
    """Their tariff or their flat price, with their currency."""
    if (tariff := terms.tariff) is None:
        return None if terms.price_per_kwh is None else Tariff.flat(terms.price_per_kwh, terms.currency)
    return tariff.model_copy(update={"currency": tariff.currency or terms.currency})


def layered_terms(
    base: Terms, *layers: Mapping[str, Any], added: Mapping[str, Sequence[Any]] | None = None
) -> Terms:
    """Each layer's keys replace those below it, and a price replaces a tariff and the reverse.

    ``added`` lengthens a list, such as ``exclusions``. Only the outcome has to be valid.

    >>> terms = layered_terms(Terms(guaranteed_pct=10, seed=7), {"guaranteed_pct": 15})
    >>> terms.guaranteed_pct, terms.seed
    (15.0, 7)
    """
    terms = dict(base)
    for layer in layers:
        if any(layer.get(name) is not None for name in _PRICES):
            terms |= dict.fromkeys(_PRICES)
        terms |= layer
    for name, items in (added or {}).items():
        terms[name] = (*terms[name], *items)
    return validated(Terms, terms)
