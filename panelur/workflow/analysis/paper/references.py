"""How a paper cites the literature."""

import re
from dataclasses import dataclass, field

from panelur.base.docstrings import references_of
from panelur.base.names import authors_and_year
from panelur.base.registry import all_tests


@dataclass
class Bibliography:
    """Keeps the works that have been cited."""

    _cited: set[str] = field(default_factory=set)

    def cite(self, work: str) -> str:
        """Such as "Bai and Ng (2004)"; nothing, for a work without authors and a year."""
        if cited := authors_and_year(work):
            self._cited.add(work)
        return cited

    def cite_test(self, name: str) -> str:
        """The source of the test of this name, if it has one."""
        test = all_tests().get(name)
        works = references_of(test) if test else ()
        return self.cite(works[0]) if works else ""

    @property
    def works(self) -> list[str]:
        """In alphabetical order, with dashes between the pages."""
        return [re.sub(r"(?<=\d)-(?=\d)", "–", x) for x in sorted(self._cited, key=str.casefold)]
