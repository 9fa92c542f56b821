"""Research mode's protocol editor."""

from app.screens.protocol_editor.dialog import ProtocolEditor

__all__ = ["ProtocolEditor"]
