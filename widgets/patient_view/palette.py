"""The colours of the patient's view."""

from dataclasses import dataclass, fields, replace


@dataclass(frozen=True)
class Palette:
    page: str
    ink: str
    soft_ink: str
    rest: str  # the discs behind the pictures, about equally bright so that no change of phase is a flash
    move: str
    still: str
    relax: str
    track: str  # the empty part of the gauge and of the progress bar
    go: str
    hold: str  # what `go` is to a cue to move, for a cue to stay still
    arrow: str
    ghost: str
    ghost_line: str
    line: str
    skin: str
    shade: str
    nail: str
    cloth: str
    cuff: str
    hair: str
    furniture: str
    paper: str
    gold: str
    leaf: str
    young_leaf: str
    bud: str  # a leaf that is still to come
    bark: str
    line_width: float

    def colours(self) -> dict[str, str]:
        return {field.name: str(getattr(self, field.name)) for field in fields(self)}

    def ghostly(self) -> "Palette":
        """For the faint outline of a limb's other position."""
        fills = dict.fromkeys(("skin", "shade", "nail", "cloth", "cuff"), self.ghost)
        return replace(self, line=self.ghost_line, line_width=self.line_width * 0.65, **fills)


CALM = Palette(
    page="#f7f4ee",
    ink="#1c2b36",
    soft_ink="#4b5d6b",
    rest="#dbe4ee",
    move="#c9e9d8",
    still="#e9dcf3",
    relax="#f4e3c6",
    track="#e2ded4",
    go="#00755a",
    hold="#8046ad",
    arrow="#cf4f0c",
    ghost="#e4f5ec",
    ghost_line="#6fa890",
    line="#3b2d2b",
    skin="#e6b08a",
    shade="#c58660",
    nail="#f7dbc8",
    cloth="#2a7bb0",
    cuff="#8cc4e6",
    hair="#56494a",
    furniture="#a9b8c4",
    paper="#ffffff",
    gold="#f4b62e",
    leaf="#3f7d4e",
    young_leaf="#74ab6c",
    bud="#c8dccd",
    bark="#7a5c47",
    line_width=1.7,
)

HIGH_CONTRAST = Palette(
    page="#000000",
    ink="#ffffff",
    soft_ink="#ffffff",
    rest="#16202e",
    move="#06291c",
    still="#2b1a3a",
    relax="#2b1e0a",
    track="#454545",
    go="#5cf2b4",
    hold="#e6ccff",
    arrow="#ffdd00",
    ghost="#06291c",
    ghost_line="#a6dcc4",
    line="#000000",
    skin="#ffffff",
    shade="#555555",
    nail="#c8c8c8",
    cloth="#4db8ff",
    cuff="#c4e7ff",
    hair="#a0a0a0",
    furniture="#8795a1",
    paper="#1f1f1f",
    gold="#ffdd00",
    leaf="#5cf2b4",
    young_leaf="#c2ffdf",
    bud="#3a4a43",
    bark="#c9b29f",
    line_width=2.2,
)
