"""What Windows' Start menu runs: the `reachloop` command with no console, so that errors need a message box."""

import contextlib
import io
import os
import sys

# Libraries write to these without asking. Child processes import this module first, so they are covered too.
for _stream in ("stdout", "stderr"):
    if getattr(sys, _stream) is None:
        setattr(sys, _stream, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115


def main() -> int:
    try:
        from app.cli.main import main as run_command
        from app.cli.output import BAD_INPUT

        with contextlib.redirect_stderr(notes := io.StringIO()):
            status = run_command()
    except Exception as error:
        show_message(f"Reachloop cannot run ({type(error).__name__}: {error}): install it again. Records are kept.")
        return 1
    if status == BAD_INPUT:
        show_message(notes.getvalue().splitlines()[-1])
    return status


def show_message(sentence: str) -> None:
    """With Windows' own box, since it may be Qt that did not load."""
    if sys.platform == "win32":
        import ctypes

        error_icon = 0x10
        ctypes.windll.user32.MessageBoxW(None, sentence, "Reachloop has stopped", error_icon)


if __name__ == "__main__":
    sys.exit(main())
