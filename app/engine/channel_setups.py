"""Remembers the channel set-up of each amplifier, and where to search for amplifiers."""

from pathlib import Path

from app.acquisition.setup import ChannelSetup
from app.acquisition.spec import Spec
from app.records.names import label_for
from app.records.places import make_folder, settings_dir
from decoding.errors import InputError
from paradigms.documents import Document

_SEARCH_FILE = "stream-search.json"


def remembered_setup(spec: str) -> ChannelSetup | None:
    """A stream that is named without its computer gets the set-up of the only amplifier known by that name."""
    path = _path(spec)
    parsed = Spec.parse(spec)
    if parsed.kind == "lsl" and not parsed.all("host"):
        namesakes = list(path.parent.glob(f"{path.name.partition('_')[0]}_*.json"))
        path = namesakes[0] if len(namesakes) == 1 else path
    return ChannelSetup.load(path) if path.is_file() else None


def remember_setup(spec: str, setup: ChannelSetup) -> None:
    make_folder(_path(spec).parent)
    setup.save(_path(spec))


def _path(spec: str) -> Path:
    parsed = Spec.parse(spec)
    place = " ".join(parsed.all("host") + parsed.all("id"))
    return settings_dir() / "amplifiers" / f"{parsed.kind}-{label_for(parsed.target)}_{label_for(place)}.json"


class _Search(Document):
    network: bool = False


def searches_network() -> bool:
    """Whether the user chose to look for streams beyond this computer."""
    try:
        return _Search.load(settings_dir() / _SEARCH_FILE).network
    except InputError:
        return False


def remember_search(network: bool) -> None:
    _Search(network=network).save(settings_dir() / _SEARCH_FILE)
