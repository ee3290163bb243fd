"""The words of `vocabulary.yaml`, and how a header is cut into them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from outfall.catalogue.quantities import QUANTITIES, read_bundled

_LONGEST_PHRASE = 6
_CHINESE = "\u3400-\u9fff"
_LISTS = ("date_fillers", "tank_codes", "point_headers", "summaries", "monthly", "raw_sewage_codes")
_SHORTEST_MISSPELT = 7  # letters: shorter words are too often one letter from another
_SHORT_PHRASES = ("nkj", "kjn", "tn", "tp", "cod", "bod")  # as T-N and C.O.D.
# Run-together words such as "Qin" are cut only at longer words and at these, or "tin" would be a temperature.
_SHORT_PIECES = ("q", "in", "do", "ss", "tn", "tp", "o2", "zu", "ab", "ph", "bb")


class Word(NamedTuple):
    """`role` is a section of the vocabulary, `number`, `code` (an instrument's, as FIT101) or `unknown`."""

    role: str
    meaning: str


@dataclass(frozen=True)
class Vocabulary:
    words: dict[str, Word]
    states: dict[str, str]
    flags: dict[str, bool]
    months: dict[str, int]
    date_fillers: frozenset[str]
    tank_codes: frozenset[str]
    point_headers: frozenset[str]
    summaries: frozenset[str]
    monthly: frozenset[str]
    raw_sewage_codes: frozenset[str]


def fold(text: str) -> str:
    """Lower case, with no accents and plain digits."""
    return _unaccented(text).casefold()


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def squeeze(text: str) -> str:
    """Only the letters and digits, folded: the form in which names are compared."""
    return re.sub(r"[\W_]+", "", fold(text))


@cache
def vocabulary() -> Vocabulary:
    data = read_bundled("outfall.intake", "vocabulary.yaml")

    def entries(line: str) -> list[str]:
        return [squeeze(entry) for entry in line.split(",")]

    words = {entry: Word(role, entry) for role in ("fillers", "weather", "other") for entry in entries(data[role])}
    for role in (
        "structure",
        "modifiers",
        "methods",
        "weak_places",
        "places",
        "flows",
        "weak_substances",
        "substances",
    ):
        words |= {entry: Word(role, meaning) for meaning, line in data[role].items() for entry in entries(line)}
    words |= {squeeze(alias): Word("substances", name) for name, each in QUANTITIES.items() for alias in each.aliases}
    return Vocabulary(
        words,
        {entry: state for state, line in data["states"].items() for entry in entries(line)},
        {entry: key == "good_flags" for key in ("good_flags", "bad_flags") for entry in entries(data[key])},
        {entry: month for month, line in enumerate(data["months"], 1) for entry in entries(line)},
        **{key: frozenset(entries(data[key])) for key in _LISTS},
    )


@lru_cache(maxsize=8192)
def words_of(text: str) -> tuple[Word, ...]:
    """
    >>> [word.meaning for word in words_of("CSB-Zulauf")]
    ['cod', 'influent']
    """
    known = vocabulary().words
    tokens = [piece for token in tokens_of(text) for piece in _pieces(token)]
    words, start = [], 0
    while start < len(tokens):
        for end in range(min(len(tokens), start + _LONGEST_PHRASE), start, -1):
            # "NO 3" and "S S" are not NO3 and SS.
            if (phrase := "".join(tokens[start:end])) in known and (
                end == start + 1 or len(phrase) > 3 or phrase in _SHORT_PHRASES
            ):
                words.append(known[phrase])
                break
        else:
            token, end = tokens[start], start + 1
            role = "number" if token.isdecimal() else "code" if re.search(r"\d\d", token) else "unknown"
            words.append(_respelt(token) or Word(role, token))
        start = end
    return tuple(words)


def tokens_of(text: str) -> list[str]:
    """The runs of letters and digits, with Chinese apart from the rest."""
    return re.findall(rf"[{_CHINESE}]+|[^\W_{_CHINESE}]+", _unaccented(text[:300]))


def _pieces(token: str) -> list[str]:
    folded = token.casefold()
    if token == "Fe":  # iron, where FE is final effluent
        return ["iron"]
    if folded in vocabulary().words or folded.isdecimal():
        return [folded]
    if re.match(f"[{_CHINESE}]", token):
        return _cut_chinese(token)
    if (code := re.fullmatch(r"([a-z]+)(\d\d?)", folded)) and code[1] in vocabulary().tank_codes and token.isupper():
        return ["tank", code[2]]
    whole = _cut(folded) or _cut(re.sub(r"([aou])e", r"\1", folded))  # ae, oe, ue for ä, ö, ü
    camel = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", token).split()
    if whole or len(camel) == 1:
        return list(whole or [folded])
    return [piece for part in camel for piece in _pieces(part)]


@lru_cache(maxsize=8192)
def _cut(token: str) -> tuple[str, ...] | None:
    """A run-together token as known words and numbers, longest first; None unless nothing is left over."""
    if not token:
        return ()
    if digits := re.match(r"\d+", token):
        rest = _cut(token[digits.end() :])
        return None if rest is None else (digits[0], *rest)
    for end in range(min(len(token), 30), 0, -1):
        piece = token[:end]
        element = piece in ("n", "p") and (token == "n" or _is_place(token[1:]))  # as in NH4N and NH3-Ninf
        if piece in vocabulary().words and (end > 2 or piece in _SHORT_PIECES or element):
            rest = _cut(token[end:])
            if rest is not None:
                return (piece, *rest)
    return None


def _is_place(piece: str) -> bool:
    word = vocabulary().words.get(piece)
    return word is not None and word.role in ("places", "weak_places")


def _cut_chinese(token: str) -> list[str]:
    """Chinese has no spaces: the longest known word is taken at each place, and what is none stays together."""
    known = sorted((word for word in vocabulary().words if not word.isascii()), key=len, reverse=True)
    return [piece for piece in re.split(f"({'|'.join(known)})", token) if piece]


def _respelt(token: str) -> Word | None:
    """The one meaning that a long word has if a letter was dropped, added, swapped or mistyped.

    >>> _respelt("amoniumstickstoff").meaning, _respelt("nitrete")
    ('nh4', None)
    """
    if len(token) < _SHORTEST_MISSPELT - 1 or not token.isalpha():
        return None
    near = {name for form in _short_of_a_letter(token) for name in _long_words().get(form, ())}
    near = {name for name in near if name[0] == token[0] or name[1:] == token[1:]}
    # Another ending makes another word, as with settler and settled.
    words = {vocabulary().words[name] for name in near if len(name) != len(token) or name[:-1] != token[:-1]}
    return words.pop() if len(words) == 1 else None


def _short_of_a_letter(word: str) -> set[str]:
    return {word, *(word[:i] + word[i + 1 :] for i in range(len(word)))}


@cache
def _long_words() -> dict[str, list[str]]:
    forms: dict[str, list[str]] = {}
    for name, word in vocabulary().words.items():
        if (
            len(name) >= _SHORTEST_MISSPELT
            and name.isalpha()
            and word.role in ("substances", "places", "flows", "other")
        ):
            for form in _short_of_a_letter(name):
                forms.setdefault(form, []).append(name)
    return forms
