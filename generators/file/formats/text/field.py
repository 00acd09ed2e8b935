"""Where a text file keeps its values: everywhere, or in one column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, TypeAlias

from numpy.typing import NDArray

from qharness.generators.file.formats.layout import FormatName
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.parser import Parser
from qharness.generators.file.formats.text.passages import (
    COMMENTS,
    Passage,
)

Decode: TypeAlias = Callable[[Passage, bytes], NDArray[Any]]
"""From a passage, and the field's part of it, to the values."""


@dataclass(frozen=True, kw_only=True)
class Field:
    format: FormatName
    first: list[str]
    """The first values, in lower case and with 5.0 as 5."""
    origin: str = ""
    """Empty unless the values are a column."""
    select: Callable[[Passage], bytes] = attrgetter("data")
    """A passage with everything else blanked."""
    comments: re.Pattern[str] = COMMENTS

    def parser(
        self, text: Text, decode: Decode, warm_up: Decode | None = None
    ) -> Parser[NDArray[Any]]:
        select = self.select
        return Parser(
            text,
            lambda part: decode(part, select(part)),
            self.comments,
            bool(self.origin),
            warm_up and (lambda part: warm_up(part, select(part))),
        )
