"""`reachloop inspect`: say what a file or stream holds."""

import argparse
from typing import Any

from app.acquisition.names import tidy
from app.acquisition.setup import BODY_SIGNALS
from app.acquisition.summary import Summary, summarise
from app.cli.output import print_json, terminal_progress
from app.cli.source_options import add_source_arguments, chosen_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    with terminal_progress() as progress:
        summary = summarise(*chosen_source(arguments), progress=progress)
    if arguments.json:
        print_json(_as_json(summary))
    else:
        print("\n".join(_as_lines(summary)))
    return 0


def _as_json(summary: Summary) -> dict[str, Any]:
    size = {"measured_sfreq": summary.measured_sfreq} if summary.n_samples is None else {"n_samples": summary.n_samples}
    channels = [
        {"name": channel.name, "original": channel.original, "role": channel.role, "arm": channel.arm}
        | ({"sd_uv": spread, "unit": reading.unit, "unit_guessed": reading.unit_guessed} if reading.unit else {})
        for channel, reading, spread in zip(summary.layout.channels, summary.readings, summary.spreads, strict=True)
    ]
    return {
        "name": summary.name,
        "sfreq": summary.layout.sfreq,
        **size,
        "mains_hz": summary.layout.mains_hz,
        "simulated": summary.simulated,
        "n_gaps": summary.n_gaps,
        "events": summary.events,
        "warnings": summary.warnings,
        "channels": channels,
    }


def _as_lines(summary: Summary) -> list[str]:
    layout = summary.layout
    facts = [f"{len(layout.channels)} channels at {layout.sfreq:g} Hz"]
    if summary.n_samples is not None:
        facts.append(f"{summary.n_samples:,} samples ({summary.n_samples / layout.sfreq:,.1f} s)")
    if summary.measured_sfreq:
        facts.append(f"{summary.measured_sfreq:.1f} Hz measured")
    facts += ["simulated"] * summary.simulated
    width = max(7, *(len(name) for name in layout.ch_names))
    lines = [f"{summary.name}: {', '.join(facts)}", "", f"{'Channel':<{width}}  {'Role':<9}  {'SD (µV)':>10}  Label"]
    for channel, spread in zip(layout.channels, summary.spreads, strict=True):
        size = f"{spread:,.1f}" if spread is not None and channel.role in BODY_SIGNALS else ""
        role = f"{channel.role} {channel.arm or ''}"
        lines.append(f"{channel.name:<{width}}  {role:<9}  {size:>10}  {tidy(channel.original)}".rstrip())
    events = ", ".join(f"{tidy(name)} ({count})" for name, count in summary.events.items())
    return [*lines, "", f"Events: {events or 'none'}", *(f"Warning: {warning}" for warning in summary.warnings)]
