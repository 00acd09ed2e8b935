"""The files that the certification programs were given, made from the recipes that name them.

A recipe is parts joined by " + ". STREAM is a recipe of `support.streams`.

bits STREAM N                 N packed bits
samples STREAM N W            N samples of W bits, one a byte
repeat K PART                 the part, K times
hex DIGITS                    these bytes
ones LABEL N K                N bits, with ones where SHAKE's 64-bit words are the K smallest
run STREAM N AT LENGTH        N bits, with a run of exactly LENGTH ones from bit AT
rotated-rows STREAM W         1,000 rows: row i is the first 1,000 samples, rotated left by i
echo-rows STREAM W LABEL T    1,000 rows: a sample copies the one above if SHAKE's byte is below T
"""

import numpy as np

from support.streams import stream


def samples(recipe, count, width):
    bits = stream(recipe, count * width).unpack().reshape(count, width)
    return np.packbits(bits, axis=1).ravel() >> 8 - width


def _part(words):
    match words:
        case ["bits", recipe, size]:
            return stream(recipe, int(size)).packed
        case ["samples", recipe, count, width]:
            return samples(recipe, int(count), int(width))
        case ["repeat", times, *part]:
            return np.tile(_part(part), int(times))
        case ["hex", digits]:
            return np.frombuffer(bytes.fromhex(digits), np.uint8)
        case ["ones", label, size, ones]:
            keys = stream(f"shake:{label}", 64 * int(size)).packed.view(">u8")
            return np.packbits(keys < np.sort(keys)[int(ones)])
        case ["run", recipe, size, start, length]:
            bits = stream(recipe, int(size)).unpack()
            bits[int(start) - 1 : int(start) + int(length) + 1] = [0, *[1] * int(length), 0]
            return np.packbits(bits)
        case ["rotated-rows", recipe, width]:
            places = np.add.outer(range(1000), range(1000)) % 1000
            return samples(recipe, 1000, int(width))[places.ravel()]
        case ["echo-rows", recipe, width, label, threshold]:
            copies = stream(f"biased:{label}:{threshold}", 10**6).unpack().reshape(1000, 1000)
            origin = np.maximum.accumulate(np.where(copies, 0, np.arange(1000)[:, None]))
            matrix = samples(recipe, 10**6, int(width)).reshape(1000, 1000)
            return np.take_along_axis(matrix, origin, axis=0).ravel()
    raise ValueError(words)


def file_bytes(recipe):
    return np.concatenate([_part(part.split()) for part in recipe.split(" + ")])
