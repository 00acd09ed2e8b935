"""The terminal summary."""

from qharness import Reporter, Results, hookimpl


class Summary(Reporter):
    """The terminal summary."""

    name = "summary"

    color: bool = False
    width: int = 100

    def render(self, results: Results) -> dict[str, str]:
        return {"summary.txt": f"{results.verdict}\n"}


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [Summary]
