"""The HTML report."""

from qharness import Reporter, Results, hookimpl


class Html(Reporter):
    """The HTML report."""

    name = "html"

    def render(self, results: Results) -> dict[str, str]:
        return {"report.html": f"{results.verdict}\n"}


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [Html]
