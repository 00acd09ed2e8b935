"""The ``latex`` reporter."""

from qharness import Reporter, Results, hookimpl


class Latex(Reporter):
    """For a paper: tables.tex with booktabs tables, and the charts as PDF at column width.

    The charts go in figures/, and figures.tex sets each with its caption. Both .tex files compile
    on their own, and can also be read by \\input into a paper that loads booktabs and graphicx.
    """

    name = "latex"

    def render(self, results: Results) -> dict[str, str | bytes]:
        from qharness.reports.latex.figures import figure_files
        from qharness.reports.latex.tables import tables_file

        return {"tables.tex": tables_file(results), **figure_files(results)}


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [Latex]
