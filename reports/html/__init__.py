"""The ``html`` reporter."""

from qharness import Reporter, Results, hookimpl


class Html(Reporter):
    """report.html: one file that compares the runs, and needs no network and no JavaScript.

    Each of its charts is also saved as an SVG file in charts/.
    """

    name = "html"

    def render(self, results: Results) -> dict[str, str]:
        from qharness.reports.charts import curves, gallery
        from qharness.reports.html.page import render_page

        charts = gallery.overview_charts(results) | gallery.run_charts(results)
        files = {"report.html": render_page(results, charts)}
        for anchor, own in charts.items():
            files |= {f"charts/{anchor}-{chart.name}.svg": chart.svg for chart in own}
        if results.paper:
            files["paper.svg"] = curves.paper_figure(results.paper)
        return files


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [Html]
