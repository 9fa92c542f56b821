"""What each file is called and where it lies."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from paradigms.file_problems import check_name

RECORDS = Path("derivatives", "reachloop")
"""Within the data folder: everything for which raw BIDS has no place."""

LONGEST_LABEL = 18


def label_for(text: str) -> str:
    """A BIDS label, the same on every computer. Texts that differ only in punctuation get different ones."""
    plain = re.sub(r"[^A-Za-z0-9]", "", text)[:16]
    if plain and plain == text:
        return plain
    return f"{plain[:9]}x{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}"


def longest_path(label: str = "x" * LONGEST_LABEL) -> int:
    """The most characters that a patient's file takes within the data folder."""
    subject, visit = f"sub-{label}", "ses-20000101T000000sim"
    header = Path(subject, visit, "eeg", f"{subject}_{visit}_task-calibration_run-100_eeg.vhdr")
    companion = companion_path(header, "x" * LONGEST_LABEL).stem.removesuffix("_eeg")
    return len(str(RECORDS / subject / visit / f"{companion}_overrides.json"))


def companion_path(vhdr_path: Path, name: str) -> Path:
    """Where a stream at another rate is recorded beside the block."""
    if match := re.fullmatch(r"(sub-.+)(_run-\d+_eeg\.vhdr)", vhdr_path.name):
        return vhdr_path.with_name(f"{match[1]}_acq-{label_for(name)}{match[2]}")
    return vhdr_path.with_stem(f"{vhdr_path.stem}_{label_for(name)}")


def task_of(vhdr_path: Path) -> str:
    match = re.search(r"_task-([A-Za-z0-9]+)_", vhdr_path.name)
    return match[1] if match else "recording"


def run_of(path: Path) -> int:
    """Runs are counted through the visit, whatever their task."""
    match = re.search(r"_run-(\d+)_", path.name)
    return int(match[1]) if match else 0


@dataclass(frozen=True)
class BlockFiles:
    """The files of one recording. Outside a data folder they all lie beside the header."""

    header: Path
    samples: Path
    markers: Path
    sidecar: Path
    channels: Path
    events: Path
    record: Path
    decisions: Path
    device_log: Path
    overrides: Path
    lock: Path

    @classmethod
    def of(cls, path: Path) -> "BlockFiles":
        check_name(path)
        base = path.stem.removesuffix("_eeg")
        folder = visit_folder_of(path) or path.parent
        return cls(
            header=path,
            samples=path.with_suffix(".eeg"),
            markers=path.with_suffix(".vmrk"),
            sidecar=path.with_name(f"{base}_eeg.json"),
            channels=path.with_name(f"{base}_channels.tsv"),
            events=path.with_name(f"{base}_events.tsv"),
            record=folder / f"{base}_block.json",
            decisions=folder / f"{base}_decisions.tsv",
            device_log=folder / f"{base}_device.tsv",
            overrides=folder / f"{base}_overrides.json",
            lock=folder / f"{base}.lock",
        )

    @property
    def raw(self) -> tuple[Path, ...]:
        """Those that BIDS knows."""
        return self.header, self.samples, self.markers, self.sidecar, self.channels, self.events


def visit_folder_of(vhdr_path: Path) -> Path | None:
    """The visit's folder of records, if the recording lies in one of our data folders."""
    parents = vhdr_path.resolve().parents
    if len(parents) < 4 or parents[0].name != "eeg":
        return None
    folder = parents[3] / RECORDS / parents[2].name / parents[1].name
    return folder if folder.is_dir() else None
