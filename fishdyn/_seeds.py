"""Random numbers that belong to one student, and stay the same in every release.

Any change here changes every student's exercises and lake.
"""

from __future__ import annotations

import hashlib
import unicodedata

import numpy as np


def normal_id(student_id: str) -> str:
    """An ID without the differences that typing makes."""
    return unicodedata.normalize("NFKC", student_id).strip().casefold()


def lasting_stream(*labels: object) -> np.random.RandomState:
    """The random numbers for these labels, which no other draws can shift.

    numpy keeps a `RandomState`'s numbers the same in every version, but not a `Generator`'s.
    """
    key = "/".join(map(str, labels)).encode(errors="replace")
    return np.random.RandomState(np.frombuffer(hashlib.sha256(key).digest(), dtype="<u4"))
