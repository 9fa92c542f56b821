"""Icons, pictures, sounds, the style sheet, translations and the built-in protocols."""

from pathlib import Path

ASSETS = Path(__file__).parent
