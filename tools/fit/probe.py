"""Talks to probe.cpp.

A request is a letter and some matrices, and the answer is matrices. Each is its rows, columns and
channels as 32-bit integers, and then its 32-bit floats.
"""

import subprocess
from pathlib import Path

import numpy as np
from numpy import ndarray


class Probe:
    def __init__(self, program: Path) -> None:
        process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert process.stdin and process.stdout
        self.requests, self.answers = process.stdin, process.stdout

    def ask(self, request: bytes, images: list[ndarray], answers: int) -> list[ndarray]:
        self.requests.write(request)
        for image in images:
            self.requests.write(np.array(image.shape, np.int32).tobytes())
            self.requests.write(image.astype(np.float32).tobytes())
        self.requests.flush()
        return [self.receive() for _ in range(answers)]

    def receive(self) -> ndarray:
        shape = np.frombuffer(self.answers.read(12), np.int32)
        return np.frombuffer(self.answers.read(4 * shape.prod()), np.float32).reshape(shape).copy()
