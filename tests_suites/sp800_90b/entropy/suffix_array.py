"""Suffix sorting in linear time, by induced sorting (SA-IS: Nong, Zhang and Chan, 2009).

A suffix is S-type if it sorts before the next one, and otherwise L-type; the last is L-type. An LMS
(leftmost S) suffix is an S-type one that follows an L-type one. The order of the LMS suffixes
implies that of all suffixes. A *code* is twice a symbol, plus one if its suffix is S-type.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

Indices: TypeAlias = NDArray[np.uint32]

_ONE = np.uint32(1)


def suffix_array(text: NDArray[np.unsignedinteger[Any]], k: int) -> Indices:
    """The starts of the suffixes of a text of symbols below ``k``, in sorted order."""
    codes = text.astype(np.uint32)
    edges = np.zeros(2 * k + 1, np.uint32)
    lms = np.empty(text.size // 2 + 1, np.uint32)
    lms = lms[_encode(codes, edges[1:], lms) :]
    np.cumsum(edges, out=edges)

    # Induced from LMS suffixes in any order, suffixes are sorted up to their next LMS position.
    order = _induced(codes, edges, lms)
    if lms.size < 2:
        return order
    names = np.empty(text.size // 2 + 1, np.uint32)
    distinct = _name_lms_substrings(codes, order, names)
    if distinct < lms.size:
        names = names[lms >> 1]
        del order
        return _induced(codes, edges, lms[suffix_array(names, distinct)])
    return _induced(codes, edges, order[: lms.size])


def _induced(codes: Indices, edges: Indices, lms: Indices) -> Indices:
    # Zero serves as "empty", since no suffix is induced from the first.
    order = np.zeros(codes.size, np.uint32)
    _seed(lms, codes, edges[1:].copy(), order)
    _induce(codes, edges[:-1].copy(), edges[1:].copy(), order)
    return order


@kernel
def _encode(text: Indices, counts: Indices, lms: Indices) -> int:
    """Turn symbols into codes and count them. ``lms`` is filled from the returned index on."""
    following, first = 0, lms.size
    for position in range(text.size - 1, -1, -1):
        code = 2 * int(np.int64(text[position]))
        code += code < following
        text[position] = code
        counts[code] += 1
        lms[first - 1] = position + 1
        first -= following & ~code & 1
        following = code
    return first


@kernel
def _seed(lms: Indices, codes: Indices, tails: Indices, order: Indices) -> None:
    for index in range(lms.size - 1, -1, -1):
        code = codes[lms[index]]
        tails[code] -= _ONE
        order[tails[code]] = lms[index]


@kernel
def _induce(codes: Indices, heads: Indices, tails: Indices, order: Indices) -> None:
    """Place the L-type suffixes from the left, then the S-type ones from the right."""
    last = codes.size - 1
    order[heads[codes[last]]] = last
    heads[codes[last]] += _ONE
    for rank in range(codes.size):
        if order[rank]:
            before = order[rank] - _ONE
            code = codes[before]
            if not code & 1:
                order[heads[code]] = before
                heads[code] += _ONE
    for rank in range(last, -1, -1):
        if order[rank]:
            before = order[rank] - _ONE
            code = codes[before]
            if code & 1:
                tails[code] -= _ONE
                order[tails[code]] = before


@kernel
def _name_lms_substrings(codes: Indices, order: Indices, names: Indices) -> int:
    """Number the distinct LMS substrings, and return how many there are.

    The LMS positions move to the front of ``order``. Each one's number goes to half its position.
    """
    found = 0
    for rank in range(order.size):
        start = np.int64(order[rank])
        order[found] = start
        found += (start > 0) & codes[start] & ~codes[start - 1]
    distinct, previous = 0, np.int64(codes.size)
    for rank in range(found):
        start = np.int64(order[rank])
        step, room = 0, codes.size - max(start, previous)
        while step < room and codes[start + step] == codes[previous + step]:
            if step and codes[start + step] & ~codes[start + step - 1] & 1:
                break
            step += 1
        else:
            distinct += 1
        names[start >> 1] = distinct - 1
        previous = start
    return distinct
