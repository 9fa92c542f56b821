"""The review of a calibration's trials. Corrections are saved beside the recordings as they are made."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QWidget

from app.engine.recordings.review import Review, ReviewedBlock, review_trials
from app.engine.recordings.trial_counts import AttemptCount
from app.records.overrides import save_overrides
from app.screens.job_bar import JobBar
from decoding.artifacts.advice import ADVICE
from decoding.artifacts.kinds import Artifact, RejectMethod
from decoding.artifacts.montage import central_channels, eye_channels
from decoding.artifacts.verdicts import TrialVerdict, overruled, rest_span
from decoding.blocks import Event, Overrides
from decoding.channels import Side
from decoding.errors import InputError
from widgets.artifact_panel import ARTIFACT_COLOURS
from widgets.controls import STRETCH, Button, Choice, Status, Text, column, row
from widgets.recording_view import RecordingView, Shade
from widgets.theme import GAP, Tone
from widgets.trial_table import TrialRow, TrialTable

HOW_TO = "Drag the blue line to move the onset. Drag across the traces to mark a bad span. Click a trace to choose it."
MARGIN_S = 0.5
SCALES_UV = (50, 100, 200, 400, 1000)
MOST_MUSCLES = 4  # in the first view


class TrialReviewDialog(QDialog):
    corrected = Signal()  # a change is on the disk, so the decoder should be trained again
    counted = Signal(object)  # from each block's path to its AttemptCount, for the other screens to show

    def __init__(
        self,
        paths: Sequence[Path],
        arm: Side | None,
        move_events: Sequence[str] = (),
        parent: QWidget | None = None,
        method: RejectMethod | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Review the trials")
        self.review: Review | None = None
        self._arm = arm
        self._work = partial(review_trials, tuple(paths), arm, tuple(move_events), method)
        self._overrides: list[Overrides] = []
        self._history: list[tuple[list[Overrides], TrialRow]] = []
        self.summary, self.problem, self.job_bar = Text(), Status(), JobBar()
        self._notes, self._onset_note = Text(kind="hint"), Text(kind="hint", wrap=False)
        self.table = TrialTable()
        self.view = RecordingView("The chosen trial's traces will show here.", editable=True)
        views = (("Motor channels", "motor"), ("All EEG", "eeg"), ("Arm muscles and sensors", "arms"))
        self.channels = Choice("Channels shown", views)
        self.scale = Choice("Size of the traces", [(f"{uv} µV", uv) for uv in SCALES_UV], 100)
        self.keep_button = Button("Keep trial", partial(self._decide, keep=True))
        self.drop_button = Button("Drop trial", partial(self._decide, keep=False))
        self.channel_button = Button("Mark channel bad", self._toggle_channel)
        self.reset_button = Button("Reset trial", self._reset)
        self.undo_button = Button("Undo", self._undo)
        self.undo_button.setShortcut(QKeySequence.StandardKey.Undo)
        self.done_button = Button("Done", self.accept, "primary")
        self._lay_out()
        self._connect()
        self._show_trial()
        self.job_bar.start(self._work, "Reading the recordings…")

    def _lay_out(self) -> None:
        traces = column(
            row(self.channels, self.scale, STRETCH, self._onset_note), (self.view, 1), Text(HOW_TO, "hint"), gap=6
        )
        edits = (self.keep_button, self.drop_button, self.channel_button, self.reset_button, self.undo_button)
        body = row(column((self.table, 1), self._notes, gap=6), (traces, 1))
        buttons = row(*edits, STRETCH, self.done_button)
        self.setLayout(column(self.summary, self.problem, self.job_bar, (body, 1), buttons, gap=8, margin=GAP))
        room = self.screen().availableGeometry()
        self.resize(min(room.width() - 60, 1600), min(room.height() - 80, 900))

    def _connect(self) -> None:
        self.job_bar.finished.connect(self._show_review)
        self.job_bar.failed.connect(self._complain)
        self.job_bar.running_changed.connect(self._update_buttons)
        self.job_bar.cancel_button.clicked.connect(self.reject)
        self.finished.connect(self.job_bar.cancel)
        self.table.itemSelectionChanged.connect(self._show_trial)
        self.channels.currentIndexChanged.connect(self._show_trial)
        self.scale.currentIndexChanged.connect(self._show_trial)
        self.view.channel_clicked.connect(self._update_buttons)
        self.view.marker_moved.connect(self._move_onset)
        self.view.span_selected.connect(self._mark_span)

    def _complain(self, message: str) -> None:
        self.problem.say(message, Tone.BAD)

    def _show_review(self, review: Review) -> None:
        if not self.review:
            self.scale.choose(next((uv for uv in SCALES_UV if uv >= 8 * review.usual_uv), SCALES_UV[-1]))
        self.review, self._overrides = review, [block.overrides for block in review.blocks]
        left_out = [f"{name} {reason}" for name, reason in review.bad_channels.items()]
        listed = "; ".join(left_out[:6]) + (f"; and {len(left_out) - 6} more" if len(left_out) > 6 else "")
        self._notes.setText(" ".join([*([f"Left out: {listed}."] if left_out else []), *review.unchecked]))
        self._show_table(self.table.current)

    def _show_table(self, chosen: TrialRow | None) -> None:
        assert self.review
        rows = [
            TrialRow(number, index, block.trials[index], verdict)
            for number, (block, overrides) in enumerate(zip(self.review.blocks, self._overrides, strict=True))
            for index, verdict in enumerate(overruled(block.verdicts, block.trials, overrides))
        ]
        attempts = [entry for entry in rows if not entry.trial.catch]
        own = [entry for entry in attempts if not self._arm or entry.trial.side in (None, self._arm)]
        arm = f" with the {self._arm} arm" if len(own) < len(attempts) else ""
        self.summary.setText(
            f"{'Simulated patient. ' * self.review.simulated}"
            f"{sum(not entry.verdict.dropped for entry in own)} of {len(own)} attempts{arm} are clean or kept. "
            "Training leaves out dropped trials, and what is spoiled in the others. The recordings never change."
        )
        counts = dict.fromkeys((block.path for block in self.review.blocks), AttemptCount())
        for entry in own:
            counts[self.review.blocks[entry.block].path] += AttemptCount(1, int(not entry.verdict.dropped))
        self.counted.emit(counts)
        self.table.show_rows(rows, chosen)
        self._show_trial()

    def _show_trial(self) -> None:
        if self.review and (chosen := self.table.current):
            block, overrides = self.review.blocks[chosen.block], self._overrides[chosen.block]
            trial, sfreq = block.trials[chosen.index], block.layout.sfreq
            first = max(0, round((rest_span(trial)[0] - MARGIN_S) * sfreq))
            names = self._channels_for(block, chosen)
            self.view.show_signal(
                block.picture[block.layout.rows(names), first : round((trial.move_end + MARGIN_S) * sfreq)],
                names,
                sfreq,
                first / sfreq,
                lane_uv=self.scale.value(),
                own_scale={*block.layout.names("emg", "imu"), *eye_channels(block.layout), *self.review.bad_channels},
                zero=trial.cue,
            )
            self.view.mark_channels([chosen.verdict.channel], {*self.review.bad_channels, *overrides.bad_channels})
            cue = "no cue" if trial.catch and not trial.still else "cue"
            self.view.show_events([Event(cue, trial.cue), Event("end", trial.move_end)])
            self.view.show_shades(_shades(block, chosen.verdict, overrides))
            self._show_onset(block, chosen)
        self._update_buttons()

    def _show_onset(self, block: ReviewedBlock, chosen: TrialRow) -> None:
        cue, (onset, source) = block.trials[chosen.index].cue, block.onsets[chosen.index]
        by_hand = self._overrides[chosen.block].onsets.get(chosen.index)
        if by_hand is not None:
            onset, note = by_hand, f"Onset {by_hand - cue:.2f} s after the cue, set by hand"
        elif onset is not None:
            note = f"Onset {onset - cue:.2f} s after the cue, from {source}"
        else:
            onset, note = cue, "No onset was measured, so the cue stands for it"
        self.view.show_marker(None if chosen.trial.catch else onset, "onset")
        self._onset_note.setText("No movement was asked for" if chosen.trial.catch else note)

    def _channels_for(self, block: ReviewedBlock, chosen: TrialRow) -> tuple[str, ...]:
        assert self.review
        layout, arms = block.layout, block.layout.names("emg", "imu")
        if self.channels.value() == "eeg" and layout.names("eeg"):
            return layout.names("eeg", "eog")
        if self.channels.value() == "arms" and arms:
            return arms
        wanted = {*central_channels(layout), *eye_channels(layout)[:2], *self._overrides[chosen.block].bad_channels}
        wanted |= {*self.review.ch_names, chosen.verdict.channel}
        wanted |= {*arms[:: max(1, len(arms) // MOST_MUSCLES)], *block.onsets[chosen.index][1].split(", ")}
        return tuple(name for name in layout.ch_names if name in wanted)

    def _update_buttons(self) -> None:
        chosen, channel = self.table.current, self.view.selected_channel
        busy = "Wait until the trials have been checked." if self.job_bar.running else None
        why_not = busy or (None if chosen else "Choose a trial first.")
        overrides = self._overrides[chosen.block] if chosen else Overrides()
        index, verdict = (chosen.index, chosen.verdict) if chosen else (0, TrialVerdict())
        in_use = index in overrides.kept or not verdict.dropped
        self.keep_button.block(why_not or ("This trial is already used." if in_use else None))
        self.drop_button.block(why_not or ("This trial is already dropped." if index in overrides.dropped else None))
        untouched = not chosen or self._without_corrections(chosen) == overrides
        self.reset_button.block(why_not or ("Nothing has been changed in this trial." if untouched else None))
        self.undo_button.block(busy or (None if self._history else "There is nothing to undo."))
        shown = channel in self.view.ch_names
        self.channel_button.block(why_not or (None if shown else "Click a trace to choose its channel."))
        label = f"Use {channel} again" if channel in overrides.bad_channels else f"Mark {channel} bad"
        self.channel_button.setText(label.replace("&", "&&") if shown else "Mark channel bad")

    def _decide(self, keep: bool) -> None:
        if chosen := self.table.current:
            old, this = self._overrides[chosen.block], frozenset({chosen.index})
            kept, dropped = (old.kept | this, old.dropped - this) if keep else (old.kept - this, old.dropped | this)
            self._correct(chosen, replace(old, kept=kept, dropped=dropped))

    def _move_onset(self, time: float) -> None:
        if self.review and (chosen := self.table.current):
            old, trial = self._overrides[chosen.block], self.review.blocks[chosen.block].trials[chosen.index]
            onset = round(min(max(time, trial.cue), trial.move_end - 0.1), 3)
            self._correct(chosen, replace(old, onsets={**old.onsets, chosen.index: onset}))

    def _mark_span(self, start: float, stop: float) -> None:
        if chosen := self.table.current:
            old = self._overrides[chosen.block]
            self._correct(chosen, replace(old, bad_spans=(*old.bad_spans, (round(start, 3), round(stop, 3)))))

    def _toggle_channel(self) -> None:
        """A decoder has one set of channels, so this goes for every block."""
        if chosen := self.table.current:
            this = frozenset({self.view.selected_channel})
            again = this <= self._overrides[chosen.block].bad_channels
            self._change(
                chosen,
                [
                    replace(o, bad_channels=o.bad_channels - this if again else o.bad_channels | this)
                    for o in self._overrides
                ],
            )

    def _reset(self) -> None:
        if chosen := self.table.current:
            self._correct(chosen, self._without_corrections(chosen))

    def _without_corrections(self, chosen: TrialRow) -> Overrides:
        assert self.review
        old, trial = self._overrides[chosen.block], self.review.blocks[chosen.block].trials[chosen.index]
        first, last = rest_span(trial)[0] - MARGIN_S, trial.move_end + MARGIN_S
        return replace(
            old,
            kept=old.kept - {chosen.index},
            dropped=old.dropped - {chosen.index},
            onsets={index: onset for index, onset in old.onsets.items() if index != chosen.index},
            bad_spans=tuple((start, stop) for start, stop in old.bad_spans if stop <= first or start >= last),
        )

    def _correct(self, chosen: TrialRow, new: Overrides) -> None:
        self._change(chosen, [new if number == chosen.block else old for number, old in enumerate(self._overrides)])

    def _change(self, chosen: TrialRow, new: list[Overrides]) -> None:
        if not self.job_bar.running:
            before = list(self._overrides)
            self._save(new)
            if self._overrides != before:
                self._history.append((before, chosen))
            self._show_table(chosen)

    def _undo(self) -> None:
        before, chosen = self._history[-1]
        self._save(before)
        if self._overrides == before:
            self._history.pop()
        self._show_table(chosen)

    def _save(self, wanted: list[Overrides]) -> None:
        """Only what reached the disk is shown as done."""
        assert self.review
        self.problem.say("")
        channels_changed = False
        for number, (block, old, new) in enumerate(zip(self.review.blocks, self._overrides, wanted, strict=True)):
            if new == old:
                continue
            try:
                save_overrides(block.path, new)
            except (OSError, InputError) as error:
                cause = error.strerror if isinstance(error, OSError) else error
                self._complain(
                    f"The change to {block.path.name} was not saved ({cause}): check the folder and its disk."
                )
                break
            self._overrides[number] = new
            self.corrected.emit()
            channels_changed |= new.bad_channels != old.bad_channels
        if channels_changed:
            self.job_bar.start(self._work, "Checking the trials again…")


def _shades(block: ReviewedBlock, verdict: TrialVerdict, overrides: Overrides) -> list[Shade]:
    """The phase in which the rules found fault and the marked spans, above a strip of what the lamps would show."""
    lamps = (span for span in block.spans if span[0] != Artifact.EYES)  # blinks spoil no trial
    shades = [Shade(start, stop, ARTIFACT_COLOURS[kind], ADVICE[kind].name, minor=True) for kind, start, stop in lamps]
    if verdict.span:
        shades.append(Shade(*verdict.span, ARTIFACT_COLOURS.get(verdict.kind, Tone.WARNING.colour), verdict.reason))
    return shades + [Shade(*span, Tone.BAD.colour, "Marked bad") for span in overrides.bad_spans]
