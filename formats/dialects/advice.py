"""Turning a refusal into advice. An option is named only after the file has loaded with it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..attempt import Attempt, Reader
from ..refusal import Offer, Refusal, quoted
from ..sparse import weights_of


def advise(refusal: Refusal, attempt: Attempt, read: Reader) -> str:
    """Reword the refusal with a cure by options in place of its own, if there is one."""
    cause, _, cure = str(refusal).rpartition("; ")
    offers = list(_passing(refusal.offers, attempt, read))
    if not (advice := _wording(offers) if offers else _needless_options(attempt, read)):
        return str(refusal)
    if offers and refusal.doubt:
        return f"{refusal.doubt}; {advice}"
    # A cure with a condition is for another reading of the file than the options are.
    return f"{refusal}, or else {advice}" if cure.startswith("if ") else f"{cause}; {advice}"


def _passing(offers: Sequence[Offer], attempt: Attempt, read: Reader) -> Iterator[Offer]:
    """Give the offers with which the file loads."""
    for offer in offers:
        given = {key: getattr(offer, key) for key in ("format", "variable", "circulant")}
        trial = attempt.fresh(**{key: value for key, value in given.items() if value})
        if all(getattr(trial, key) == getattr(attempt, key) for key in given):
            continue
        try:
            h = read(trial).h
        except Refusal as refusal:
            # One option may settle the layout and leave Z, or the first index, open.
            further = [
                offer._replace(format=other.format or offer.format, circulant=other.circulant)
                for other in refusal.offers
                if _adds(offer, other)
            ]
            yield from _passing(further, attempt, read)
        else:
            # The matrix that a wrong option makes is often tall, or leaves some bit unchecked.
            if h.shape[0] <= h.shape[1] and all(map(all, weights_of(h))) and offer.fits(h):
                yield offer


def _adds(offer: Offer, other: Offer) -> bool:
    if other.circulant:
        return not offer.circulant
    return bool(offer.format and other.format in (f"{offer.format}0", f"{offer.format}1"))


def _wording(offers: list[Offer]) -> str:
    if offers[0].variable:
        with_z = " (with --circulant Z)"
        names = ", ".join(quoted(x.variable or "") + with_z * bool(x.circulant) for x in offers)
        return f"add --format {offers[0].format}:NAME, where NAME is {names}"
    if not any(offer.purpose or offer.circulant for offer in offers):
        return "add " + " or ".join(f"--format {offer.format}" for offer in offers)
    choices = []
    for offer in offers:
        options = [f"--format {offer.format}"] * bool(offer.format)
        options += ["--circulant Z"] * bool(offer.circulant)
        choices.append(f"{' and '.join(options)} {offer.purpose}".rstrip())
    return "add " + ", or ".join(choices)


def _needless_options(attempt: Attempt, read: Reader) -> str:
    """Advise to leave out those of the user's options without which the file loads."""
    given = [option for option in ("format", "circulant") if getattr(attempt, option)]
    for options in [[option] for option in given] + [given] * (len(given) > 1):
        trial = attempt.fresh(**dict.fromkeys(options))
        trial.variable = trial.variable if trial.format else None
        with suppress(Refusal):
            read(trial)
            return "leave out " + " and ".join(f"--{option}" for option in options)
    return ""
