"""A note under a summary or a table: printed as its text, and found by its kind."""

from typing import Self

#: A remark informs. A caution casts doubt on a decision. Advice tells the author what to run next,
#: and has no place in a paper.
REMARK, CAUTION, ADVICE = "remark", "caution", "advice"
#: A remark for which the default table may have no room.
DETAIL = "detail"


class Note(str):
    """A string that keeps its parts. A plain string among notes is a remark.

    Parameters
    ----------
    kind : {"remark", "detail", "caution", "advice"}
    text : str
        What was found. It follows a colon, unless it is a remark without a ``scope``.
    advice : str
        A sentence on what to do about it.
    suggests : str
        The test, or the deterministic case, that the advice names.
    scope : str
        The part of a table that it concerns.
    gist : str
        The text in a few words, for a table without room for it.
    """

    kind: str
    text: str
    advice: str
    suggests: str
    scope: str
    gist: str

    def __new__(
        cls,
        kind: str,
        text: str,
        advice: str = "",
        suggests: str = "",
        scope: str = "",
        gist: str = "",
    ) -> Self:
        opening = "" if kind in (REMARK, DETAIL) else kind
        if scope:
            opening = f"{opening} for {scope}".strip()
        whole = f"{opening[0].upper()}{opening[1:]}: {text}" if opening else text
        note = super().__new__(cls, f"{whole} {advice}" if advice else whole)
        vars(note).update(
            kind=kind, text=text, advice=advice, suggests=suggests, scope=scope, gist=gist
        )
        return note

    def __reduce__(self) -> tuple[type, tuple[str, ...]]:
        return Note, (self.kind, self.text, self.advice, self.suggests, self.scope, self.gist)


def as_note(note: str) -> Note:
    """A note with its parts."""
    return note if isinstance(note, Note) else Note(REMARK, note)
