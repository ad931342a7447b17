"""The station file's ``particulars:`` section: what a report is about, and for whom."""

from ems.core.sections import Label, Section, Text


class Particulars(Section):
    """None of it moves a number."""

    project: Label | None = None
    site: Label | None = None
    owner: Label | None = None
    contractor: Label | None = None
    verifier: Label | None = None
    retrofit: Text | None = None
    """In the user's words, or a ``RetrofitKind``, which is worded in the report's language."""

    def over(self, other: "Particulars") -> "Particulars":
        """These, with what they leave open taken from ``other``."""
        return other.model_copy(update=self.model_dump(exclude_none=True))
