"""Seeded damage to a file, for tests that a reader gives a result or an InputError."""

import random
import re

_JUNK = [
    *(b"", b"-1", b"0", b"24", b"9999", b"1e308", b"1e999", b"nan", b"9" * 30, b"x", b'"', b","),
    *(b";", b"\n", b"\0", b"\xff", b"{", b"1,5", b"2023-02-30", b"1900", b"+14:00", "²".encode()),
]


def damaged(data, seed):
    """A few words replaced, bytes cut or lines repeated; half of the time near the header."""
    rng = random.Random(seed)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(data), rng.choice([100, 2000, len(data), len(data)])) + 1)
        word = re.compile(rb"[\w.]+|$").search(data, at)
        far = at + rng.choice([1, 30, 3000, len(data)])
        data = rng.choices(
            [
                data[: word.start()] + rng.choice(_JUNK) + data[word.end() :],
                data[:at] + data[far:],
                data[:far] + data[at:],
            ],
            weights=[6, 1, 1],
        )[0]
    return data
