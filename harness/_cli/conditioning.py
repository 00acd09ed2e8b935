"""``conditioning``: the entropy that a conditioning function's output may be credited with."""

import json
import math
from typing import Annotated

from typer import Option

from qharness._cli import options
from qharness._cli.output import explained, say


def conditioning(
    n_in: Annotated[str, Option("--n-in", metavar="BITS", help="The bits of one input.")],
    n_out: Annotated[str, Option("--n-out", metavar="BITS", help="The bits of one output.")],
    nw: Annotated[
        str, Option("--nw", metavar="BITS", help="The narrowest internal width: 256 for SHA-256.")
    ],
    h_in: Annotated[float, Option("--h-in", metavar="BITS", help="The min-entropy of one input.")],
    h_prime: Annotated[
        float | None,
        Option(
            "--h-prime",
            metavar="H",
            help="For a function that is not vetted: the entropy a bit assessed on its output.",
        ),
    ] = None,
    as_json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Work out the entropy of conditioned output, by SP 800-90B.

    The function counts as vetted (section 3.1.5.1) unless --h-prime is given (3.1.5.2).
    """
    from qharness.toolkit._conditioning import FULL_ENTROPY_MARGIN, assess_conditioning
    from qharness.toolkit._counts import parse_count

    with explained(debug):
        bits_in, bits_out, width = map(parse_count, (n_in, n_out, nw))
        found = assess_conditioning(bits_in, bits_out, width, h_in, h_prime)
        if as_json:
            given = {"n_in": bits_in, "n_out": bits_out, "nw": width, "h_in": h_in}
            kind = {"h_prime": h_prime, "vetted": h_prime is None}
            say(json.dumps(found._asdict() | given | kind))
            return
        say(f"h_out = {found.h_out:.15g} bits of min-entropy in each output of {bits_out:,} bits.")
        if found.h_out == bits_out:
            exponent = math.floor(100 * found.minus_log2_epsilon) / 100
            say(f"That is rounded: it falls short by a share of 2^-{exponent:.15g}.")
        if h_prime is not None:
            say("The function is not vetted, so h_out is at most h' n_out, and 0.999 n_out.")
        elif found.full_entropy:
            say(
                "This is full entropy by FIPS 140-3 IG D.K, if the function is vetted and its "
                f"security strength is at least {bits_out:,} bits."
            )
        else:
            say(
                f"This is not full entropy, which needs h_in of at least "
                f"{bits_out + FULL_ENTROPY_MARGIN:,} and nw of at least {bits_out:,}."
            )
