"""Make, choose and strip the notes under a summary or a table."""

from collections.abc import Iterable

from panelur._note import ADVICE, CAUTION, DETAIL, REMARK, Note, as_note
from panelur.errors import Refusal

__all__ = ["ADVICE", "CAUTION", "DETAIL", "REMARK", "Note", "as_note"]


def reason_of(error: Refusal) -> Note:
    """Why something could not be run, with the error's advice kept apart."""
    return Note(REMARK, error.cause, error.advice)


def about(scope: str, note: str) -> Note:
    """The same note, for one part of a table."""
    parts = as_note(note)
    return Note(parts.kind, parts.text, parts.advice, scope=scope)


def for_readers(notes: Iterable[str]) -> list[str]:
    """The notes as a paper has them: without any advice on what to run."""
    kept = (note for note in map(as_note, notes) if note.kind != ADVICE)
    return [Note(note.kind, note.text, scope=note.scope) for note in kept]


def of_kind(notes: Iterable[str], kind: str) -> list[Note]:
    """The notes of one kind."""
    return [note for note in map(as_note, notes) if note.kind == kind]
