"""From each patient's visit to the group's maps and source, for each arm (Antelis et al. 2012 and 2017)."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from app.engine.recordings.trial_counts import block_contents
from app.records.visit import Visit
from app.reports.brain.findings import load_findings
from app.reports.content import ReportTable, ReviewRequest, review_of
from decoding.brain.group import GroupMaps, PatientMaps, average_maps
from decoding.brain.hand_areas import hand_channels
from decoding.brain.rhythms import BANDS
from decoding.brain.sources import localise
from decoding.channels import Side, opposite
from decoding.errors import InputError
from decoding.progress import Progress, no_progress

FLIPPED_SIDES: dict[Side, str] = {"left": "ipsilesional", "right": "contralesional"}


@dataclass(frozen=True, eq=False)
class GroupFindings:
    by_arm: dict[str, GroupMaps]  # "affected" and "unaffected", where any patient has enough attempts with it
    left_out: dict[str, str]  # of the affected arm's maps: each code with its reason
    atlas: Path | None = None

    def as_json(self) -> dict[str, Any]:
        return {arm: _summary(maps) for arm, maps in self.by_arm.items()} | {"left_out": self.left_out}

    def table(self) -> ReportTable:
        changes = [f"{band}_{side}" for band in BANDS for side in FLIPPED_SIDES.values()]
        rows = []
        for arm, found in ((arm, _summary(maps)) for arm, maps in self.by_arm.items()):
            percentages = (f"{found[key]:z.0f}" if key in found else "–" for key in changes)
            peak = ", ".join(f"{mm:z.0f}" for mm in found["source_peak_mm"] or ()) or "–"
            rows.append((arm, str(found["n_patients"]), *percentages, peak))
        headings = (key.replace("_", " % ").capitalize() for key in changes)
        return ReportTable(("Group mean, arm", "Patients", *headings, "Source, MNI mm"), tuple(rows))


def load_group(
    lesions: Mapping[Visit, Side], atlas: Path | None = None, progress: Progress = no_progress
) -> GroupFindings:
    """Each visit's calibration, cleaned by every rule that its montage allows."""
    measured: dict[str, list[PatientMaps]] = {"affected": [], "unaffected": []}
    left_out = {}
    for number, (visit, lesion) in enumerate(lesions.items()):
        progress(number / len(lesions), f"Maps of patient {number + 1} of {len(lesions)}…")
        request = replace(review_of(visit, "calibration"), lesion=lesion)
        try:
            measured["affected"].append(_measure(request))
        except InputError as reason:
            left_out[visit.patient.code] = str(reason)
        if _arms_tried(visit) == {"left", "right"}:  # an attempt of unknown side is the affected arm's
            with suppress(InputError):
                measured["unaffected"].append(_measure(replace(request, arm=opposite(visit.arm))))
    by_arm = {}
    for arm, patients in measured.items():
        with suppress(InputError):  # the figures say that there is none
            by_arm[arm] = average_maps(patients)
    return GroupFindings(by_arm, left_out, atlas)


def _arms_tried(visit: Visit) -> set[str]:
    arms: set[str] = set()
    for path in visit.blocks("calibration"):
        with suppress(InputError, OSError):
            arms |= set(block_contents(path).attempts)
    return arms


def _measure(request: ReviewRequest) -> PatientMaps:
    clean, source = load_findings(request).clean, None
    with suppress(InputError):  # a small cap still gives maps
        source = localise(clean.epochs)
    maps = PatientMaps(clean.rhythms.ch_names, clean.rhythms.times, clean.rhythms.change(), source)
    return maps.flipped() if request.lesion == "right" else maps


def _summary(maps: GroupMaps) -> dict[str, Any]:
    changes = {
        f"{band}_{FLIPPED_SIDES[side]}": round(float(maps.courses(name, span)[:, maps.times >= 0].mean()), 1)
        for side, name in hand_channels(maps.ch_names).items()
        for band, span in BANDS.items()
    }
    peak = maps.source.peak_mm.tolist() if maps.source and maps.source.change.min() < 0 else None
    return {"n_patients": maps.n_patients, **changes, "n_sources": len(maps.sources), "source_peak_mm": peak}
