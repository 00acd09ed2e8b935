"""The ``html`` reporter."""

from qharness import Reporter, Results, hookimpl


class Html(Reporter):
    """report.html: one file that compares the runs, and needs no network and no JavaScript."""

    name = "html"

    def render(self, results: Results) -> dict[str, str]:
        from qharness.reports.page import render_page

        files = {"report.html": render_page(results)}
        if results.paper:
            from qharness.reports.curves import paper_chart

            files["paper.svg"] = paper_chart(results.paper)
        return files


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [Html]
