"""What the tests that several batteries share detect, under the names of their rows."""

_WALKS = {
    "H": "Stretches with too many or too few ones.",
    "M": "A running balance of ones and zeros that climbs too high, or too little.",
    "J": "A running balance that spends too much or too little time above zero.",
    "R": "A running balance that returns to zero too often or too seldom.",
    "C": "A running balance that changes sign too often or too seldom.",
}


def walks(*suffixes: str) -> dict[str, str]:
    return {
        f"RandomWalk1 {quantity}{suffix}": line
        for suffix in suffixes
        for quantity, line in _WALKS.items()
    }


def correlations(*lengths: int) -> dict[str, str]:
    line = "Neighbouring {}-bit blocks whose numbers of ones rise and fall together, or oppositely."
    return {f"HammingCorr, L = {length}": line.format(length) for length in lengths}


def independences(*lengths: int) -> dict[str, str]:
    line = "Any dependence between the numbers of ones in neighbouring {}-bit blocks."
    return {f"HammingIndep, L = {length}": line.format(length) for length in lengths}
