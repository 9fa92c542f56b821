"""From the labels that amplifiers give to our names, roles and arms."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from decoding.channels import Role, Side

MAX_NAME_LENGTH = 64

_ROWS = "N NFp Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I"
_ROW_SPELLING = {row.lower(): row for row in _ROWS.split()}
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_EARS = ("a1", "a2", "m1", "m2")
_SITE = re.compile(r"([a-z]{1,3})(z|(?:10|[1-9])h?)")
_PREFIX = re.compile(r"^eeg[\s_:.-]*(?=[a-z])", re.IGNORECASE)
_REFERENCE = re.compile(
    r"\s*[-–−_:/]\s*(ref\d?|le|re|lm|av[egr]?|average|ar|car|cms|linked ?\w*"
    r"|[am]12|\(?[am]1[+&/]?[am]2\)?(/2)?|[am][12])$",
    re.IGNORECASE,
)
_AGAINST = re.compile(r"(.+?)\s*(?:[-–−_:/]| vs\.? )\s*(.+)")
_MASTOIDS = {"TP9", "TP10"}

# Tried in order on the label, then on the type. What is not a body signal comes first: it is often typed EEG.
_ROLE_PATTERNS: tuple[tuple[Role, str], ...] = (
    ("trigger", r"trig|marker|^status$|^sti(m|\b)|^event|digital ?io|^dio?\b|^ttl"),
    ("imu", r"\b(acc|accel\w*|gyr\w*|mag|magnet\w*|imu|mocap|motion|quat\w*|orientation)[xyz]?\b"),
    (
        "other",
        r"time|count|sample ?(n|i)|packa?[gk]?e|sync|battery|link ?quality|valid|impedance|\be[ck]g\b|resp|gsr|\beda\b"
        r"|temp\b|ppg|pulse|photo|^re ?ref$|^gnd$|^ground$",
    ),
    ("eog", r"eog|^[hv]eo\b|^(hl|hr|va|vb)$"),
    ("emg", r"emg|extensor|flexor|biceps|triceps|deltoid|\b(ecu|ecr|edc|fcr|fcu|fds|fdi|apb)\b"),
)
_SPARE_INPUT = re.compile(r"^(aux|exg?|aib|analog|bip|bipolar|misc|other)\b")
_ARMS: tuple[tuple[Side, str], ...] = (("left", r"\b(l|lt|left|links)\b"), ("right", r"\b(r|rt|right|rechts)\b"))


def tidy(label: str) -> str:
    """Printable, on one line, without padding dots, and short enough to show."""
    printable = "".join(character if character.isprintable() else " " for character in label[: 4 * MAX_NAME_LENGTH])
    return " ".join(printable.split()).strip(". ")[:MAX_NAME_LENGTH]


def electrode(label: str) -> str | None:
    """The site that a label names: "EEG C3-REF" is C3, but the bipolar "C3-C4" is none."""
    bare = _REFERENCE.sub("", _PREFIX.sub("", tidy(label))).strip(". ").lower()
    if bare in _EARS:
        return bare.upper()
    if bare in _OLD_NAMES:
        return _OLD_NAMES[bare]
    site = _SITE.fullmatch(bare)
    return _ROW_SPELLING[site[1]] + site[2] if site and site[1] in _ROW_SPELLING else None


def electrodes(labels: Sequence[str]) -> list[str | None]:
    """The site of each label in a montage. "C3-Cz" is C3 where the channels share Cz, but none in a chain."""
    sites = [electrode(label) for label in labels]
    pairs = {}
    for row, label in enumerate(labels):
        ends = None if sites[row] else _AGAINST.fullmatch(_PREFIX.sub("", tidy(label)))
        if ends and (site := electrode(ends[1])) and site not in sites and not role_in(ends[2]):
            reference = electrode(ends[2]) or ends[2].lower()
            pairs[row] = site, "mastoid" if reference in _MASTOIDS else reference
    for common, count in Counter(reference for _, reference in pairs.values()).most_common(1):
        in_chain = any(site == common != reference for site, reference in pairs.values())
        if count >= max(2, 0.75 * len(pairs)) and not in_chain:
            return [pairs[row][0] if row in pairs and pairs[row][1] == common else s for row, s in enumerate(sites)]
    return sites


def bipolar(label: str) -> str | None:
    ends = [electrode(end) for end in tidy(label).split("-")]
    return f"{ends[0]}-{ends[1]}" if len(ends) == 2 and all(ends) else None


def role_in(text: str) -> Role | None:
    """The role that a label or a type gives away. A spare input gives away none: see `is_spare_input`."""
    spellings = (text.lower().strip(), _words(text))
    return next((role for role, pattern in _ROLE_PATTERNS if any(re.search(pattern, s) for s in spellings)), None)


def is_spare_input(text: str) -> bool:
    """An input such as AUX1 or EX3, which may carry anything."""
    return bool(_SPARE_INPUT.match(_words(text)))


def arm_in(label: str) -> Side | None:
    """A word that stands alone outranks a part of one: EMG_R_deltL is on the right."""
    bare = re.sub("emg", " ", label, flags=re.IGNORECASE)
    for words in (_words(bare.lower()), _words(bare)):
        if len(arms := [arm for arm, pattern in _ARMS if re.search(pattern, words)]) == 1:
            return arms[0]
    return None


def made_unique(names: Iterable[str]) -> list[str]:
    """The first keeps its name, and the next becomes "C3 (2)"."""
    unique: dict[str, None] = {}
    for name in names:
        candidate, count = name, 1
        while candidate in unique:
            count += 1
            candidate = f"{name} ({count})"
        unique[candidate] = None
    return list(unique)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))
