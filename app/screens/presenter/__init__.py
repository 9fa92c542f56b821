"""What the patient sees and hears, wherever it is shown."""

from app.screens.presenter.presenter import Presenter

__all__ = ["Presenter"]
