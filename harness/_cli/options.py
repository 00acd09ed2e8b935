"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Gens = Annotated[
    list[str] | None,
    Option("--gen", metavar="SPEC", help="A generator, such as qudit:layers=3. Repeatable."),
]
Labels = Annotated[
    list[str] | None,
    Option(
        "--label",
        metavar="TEXT",
        help="A name in the results: one for each generator or file, in order. "
        "Any generator's spec may give it too: pcg64:label=Control.",
    ),
]
Extracts = Annotated[
    list[str] | None,
    Option(
        "--extract",
        metavar="SPEC[+SPEC]",
        help="An extractor, or a chain. Repeatable. [default: the generator's own]",
    ),
]
Suites = Annotated[
    list[str] | None,
    Option(
        "--suite",
        metavar="SPEC",
        help="A test suite, or `all` for those that suit the source and about a minute. "
        "Repeatable. [default: nist]",
    ),
]
BitCount = Annotated[
    str | None,
    Option(
        "--bits",
        metavar="N",
        help="Bits (not bytes) to test after extraction: 10M, 4Mi, 2^25. "
        "[default: what each suite needs, or the whole file]",
    ),
]
Seed = Annotated[
    int | None, Option("--seed", metavar="N", help="Fixes the result. [default: drawn and printed]")
]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Threads. [default: one a core]")]
Out = Annotated[
    Path | None,
    Option(
        "--out",
        metavar="DIR",
        help="The folder for the results. If it already holds files, a new one is made inside it. "
        "[default: a new folder in qharness-runs]",
    ),
]
Resume = Annotated[
    Path | None,
    Option("--resume", metavar="RUN_DIR", help="Carry on with a run that was stopped."),
]
Budget = Annotated[
    float | None,
    Option("--budget", metavar="SECONDS", help="With --resume: a new limit on QPU time."),
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster; `local` starts one."),
]
Json = Annotated[bool, Option("--json", help="Print the results as JSON, and nothing else.")]
Full = Annotated[
    bool, Option("--full", help="Print every row, even when several generators are compared.")
]
NoReport = Annotated[bool, Option("--no-report", help="Skip the HTML report.")]
Reporters = Annotated[
    list[str] | None, Option("--reporter", metavar="SPEC", help="A further reporter. Repeatable.")
]
Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Load plugins from a file. Repeatable."),
]
Debug = Annotated[bool, Option("--debug", help="Show tracebacks.")]
