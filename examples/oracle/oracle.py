#!/usr/bin/env python3
"""An exec: oracle for ids that are paths: the two with the longest common prefix stay together.

    hcstream plan --oracle 'exec:python3 oracle.py' --vertices ids.txt -o plan.hcp

Replace similarity with a call of your own model.
"""

import os
import sys
import zlib


def similarity(a: str, b: str) -> tuple[int, int]:
    """Return how close two ids are. The same pair must always get the same value."""
    shared = len(os.path.commonprefix([a.split("/"), b.split("/")]))
    # Ties go to the pair whose checksums agree the longest, so that all answers fit one tree.
    first, second = (zlib.crc32("/".join(path.split("/")[: shared + 1]).encode()) for path in (a, b))
    return shared, -(first ^ second).bit_length()


def main() -> None:
    sys.stdin.reconfigure(encoding="utf-8")
    sys.stdout.reconfigure(encoding="utf-8")
    for line in sys.stdin:
        if line == "\n":  # the end of a batch
            sys.stdout.flush()
            continue
        a, b, c = line.rstrip("\n").split("\t")
        print(max((similarity(b, c), a), (similarity(a, c), b), (similarity(a, b), c))[1])


if __name__ == "__main__":
    main()
