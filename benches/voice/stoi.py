"""Scores pairs of signals: a line with their length in samples, then both as 16 kHz PCM."""

import sys

import numpy
from pystoi import stoi


def main() -> None:
    while line := sys.stdin.buffer.readline():
        pcm = numpy.frombuffer(sys.stdin.buffer.read(4 * int(line)), dtype="<i2")
        spoken, heard = pcm.astype(float).reshape(2, -1)
        print(stoi(spoken, heard, 16000), flush=True)


main()
