"""Store a test's results in a file, and read them back."""

import os
import pickle
from os import PathLike
from typing import Any, Self

from panelur import _stored
from panelur.errors import SpecificationError
from panelur.results import files

_PICKLES = (".pkl", ".pickle")
#: What a reader would take for a report or for data, beside the formats of our own reports.
_OTHER_FORMATS = (".pdf", ".png", ".svg", ".doc", ".rtf", ".xls", ".tsv", ".dta", ".parquet")
#: Every pickle since protocol 2 starts so.
_PICKLE_MARK = b"\x80"
#: A pickle names its object's class, or our function that restores it, within so many bytes.
_HEAD = 200


class Storable:
    """Results that ``save`` and ``load`` themselves."""

    def save(self, fname: Any) -> None:
        """Store the results for :meth:`load`. For a report use ``summary().save(path)``."""
        store(self, fname)

    @classmethod
    def load(cls, fname: Any) -> Self:
        """Read results from :meth:`save`. The file is a pickle: open only those that you trust."""
        results = retrieve(fname)
        if not isinstance(results, cls):
            raise SpecificationError(
                f"The file holds a {type(results).__name__}, not a {cls.__name__}."
            )
        return results


def store(results: Any, target: Any) -> None:
    """Write results to a path or a binary file."""
    content = pickle.dumps(_stored.Saved(results), 5)
    if hasattr(target, "write"):
        target.write(content)
        return
    suffix = files.suffix_of(target)
    if suffix in (*files.FORMATS, *_OTHER_FORMATS):
        raise SpecificationError(
            f"save stores the results for load, as a pickle and not as {suffix}: end the name in "
            ".pkl. For a report, write out results.summary().as_text(), as_html(), as_latex() or "
            "as_csv(), or save a table from compare()."
        )
    if _may_hold_data(target):
        raise SpecificationError(
            f"{target} holds something other than results, so writing it might overwrite the "
            "data. Name another file."
        )
    files.write_bytes(target, content)


def _may_hold_data(path: str | PathLike[str]) -> bool:
    """Results do not know the file that their data came from, so any other content is spared."""
    target = files.expanded(path)
    if not os.path.isfile(target):
        return False
    with target.open("rb") as file:
        head = file.read(_HEAD)
    if head.startswith(_PICKLE_MARK):
        return b"panelur" not in head
    # What is named as a pickle and is none has been damaged.
    return bool(head) and files.suffix_of(path) not in _PICKLES


def retrieve(source: Any) -> Any:
    """The object in a path or a binary file."""
    if hasattr(source, "read"):
        name, read = "The file", source.read
    else:
        name, read = str(source), files.expanded(source).read_bytes
    try:
        return _stored.loads(read())
    except (_stored.NewerFormat, OSError):
        raise
    except Exception as error:
        # Bytes that are no whole pickle fail with errors of every type.
        raise SpecificationError(
            f"{name} holds no results that can be read ({type(error).__name__}: {error}). It is "
            "empty or cut short, was not written by save, or needs a module that is not installed."
        ) from error
