"""The migration of formats that have only gained fields."""

from pydantic import field_validator

from paradigms.documents import Document


class GrowingDocument(Document):
    """An earlier version opens with the defaults of the fields that it lacks, and is saved as the present one.

    An earlier Reachloop then says that the file is newer, instead of calling its new fields wrong.
    """

    @field_validator("format_version")
    @classmethod
    def _present_version(cls, version: int) -> int:
        return max(version, cls.model_fields["format_version"].default)
