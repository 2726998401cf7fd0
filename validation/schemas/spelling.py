"""What a misspelt name was probably meant to be."""

from collections.abc import Iterable

from rapidfuzz import fuzz, process


def lookalike(name: str, known: Iterable[str], cutoff: float = 0.75) -> str | None:
    """The known name that is most like `name`, if any is like it."""
    closest = process.extractOne(
        name[:100],
        sorted(known),
        scorer=fuzz.ratio,
        processor=str.casefold,
        score_cutoff=100 * cutoff,
    )
    return None if closest is None else closest[0]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A question to put before a remedy, or nothing. A word that both have, such as "Central", is
    no likeness by itself."""
    guess = lookalike(name, known, cutoff=0.6)
    if guess is None:
        return ""
    shared = set(name.split()) & set(guess.split())
    own, other = (" ".join(w for w in each.split() if w not in shared) for each in (name, guess))
    is_far = own and other and lookalike(own, [other], cutoff=0.6) is None
    return "" if is_far else f"Did you mean {guess!r}? "
