"""Keys and names as words. A key stays as it is where a reader has to type it."""

import re

_TERMS = {
    "r_hat": "agreement of chains (R-hat)",
    "bulk_ess": "effective draws in the bulk",
    "tail_ess": "effective draws in the tails",
    "recruitment_sd": "standard deviation of log recruitment",
    "process_sd": "standard deviation of process error",
    "observation_sd": "standard deviation of observation error",
    "spatial_sd": "standard deviation of the spatial field",
    "range_km": "range (km)",
    "ofl_precision": "precision of the OFL",
    "ofl_supported": "support for the OFL",
    "b_msy": "Bmsy",
    "f_msy": "Fmsy",
    "b_35": "B35%",
    "b_40": "B40%",
    "f_35": "F35%",
    "f_40": "F40%",
}
_VERBS = (
    "add|check|choose|enter|fix|give|increase|leave|lower|name|raise|reduce|remove|rename|set|"
    "state|supply|try|use|write"
)
_PIECES = re.compile(
    # What is to be typed: a remedy, an instruction, a [section] or a quoted value.
    rf"Remedy: .*|(?:^|(?<=[.,:;] )|(?<= or ))(?i:{_VERBS}) (?:(?!\. ).)*"
    r'|\[[\w.]+\]|"[^"]*"|`[^`]*`'
    # Any other joined words, unless they are part of a file's name or are given a value.
    r"|(?<![\w./\\])(?P<key>[^\W_]+(?:_[^\W_]+)+)(?![\w/\\(]|\.\w| ?=)"
)


def words(name: str) -> str:
    """Return the name of a species, fleet or network as words."""
    return re.sub(r"(?<=[^\W_])_(?=[^\W_])", " ", name)


def in_words(text: str) -> str:
    """Return a label or some sentences with `ocean_perch` as "ocean perch"."""
    return _PIECES.sub(_spoken, text) if "_" in text else text


def _spoken(match: re.Match[str]) -> str:
    if not (key := match["key"]):
        return match[0]
    # A name in quotation marks is the user's own, whatever key it looks like.
    named = match.string[: match.start()].endswith("“")
    return _TERMS[key] if key in _TERMS and not named else words(key)
