"""NIST STS's final analysis report."""

from qharness import Reporter, Results, hookimpl


class StsText(Reporter):
    """NIST STS's final analysis report."""

    name = "sts"

    def render(self, results: Results) -> dict[str, str]:
        return {}


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [StsText]
