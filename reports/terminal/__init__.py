"""The ``summary`` reporter."""

from pydantic import Field

from qharness import Reporter, Results, hookimpl


class Summary(Reporter):
    """The summary for a terminal: each source, each verdict, and one line a test."""

    name = "summary"

    color: bool = False
    """Colour the text with ANSI codes."""
    width: int = Field(default=100, ge=0)
    """The longest line, the closing verdict apart, in characters. Less than 40 counts as 40."""

    def render(self, results: Results) -> dict[str, str]:
        from qharness.reports.terminal.layout import summarise

        return {"summary.txt": summarise(results, color=self.color, width=max(self.width, 40))}


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [Summary]
