"""The one line of text that names a source, and pins it so that reconnecting reaches no other."""

from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

KINDS = ("sim", "lsl", "rda", "brainflow")
BOARD_OPTIONS = (
    "serial_port",
    "mac_address",
    "serial_number",
    "ip_address",
    "ip_port",
    "ip_protocol",
    "master_board",
    "other_info",
    "timeout",
)
_OPTIONS = ("host", "id", "uid", "with", "markers", *BOARD_OPTIONS)


@dataclass(frozen=True)
class Spec:
    """`kind:target?option=value&...`, or the path of a recording, whose kind is "file"."""

    kind: str
    target: str = ""
    options: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Spec":
        kind, _, rest = text.partition(":")
        if kind.lower() not in KINDS:
            return cls("file", text)
        target, mark, query = rest.rpartition("?")
        options = tuple(parse_qsl(query, keep_blank_values=True))
        if mark and options and all(key in _OPTIONS for key, _ in options):
            return cls(kind.lower(), target, options)
        return cls(kind.lower(), rest)  # a stream's name may hold a question mark

    def __str__(self) -> str:
        if self.kind == "file":
            return self.target
        head = f"{self.kind}:{self.target}" if self.target else self.kind
        return f"{head}?{urlencode(self.options)}" if self.options else head

    def all(self, key: str) -> list[str]:
        return [value for name, value in self.options if name == key]

    def joined_by(self, companions: list[str], markers: list[str]) -> "Spec":
        """The same source with these LSL streams beside it."""
        extras = [("with", text) for text in companions] + [("markers", text) for text in markers]
        return Spec(self.kind, self.target, (*self.options, *extras))

    def alone(self) -> "Spec":
        return Spec(self.kind, self.target, tuple(item for item in self.options if item[0] not in ("with", "markers")))
