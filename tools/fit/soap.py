"""SOAP (Vyas and others, 2024): Adam in the eigenbasis of each matrix's gradient covariances."""

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95
DECAY = 0.99
STEPS_PER_BASIS = 40


class Soap:
    """Parameters are matrices, or stacks of them."""

    def __init__(self, parameters: Iterable[Tensor]) -> None:
        self.parameters = list(parameters)
        self.state: list[dict[str, Tensor]] = [{} for _ in self.parameters]
        self.steps = 0

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for parameter, state in zip(self.parameters, self.state, strict=True):
            gradient, parameter.grad = parameter.grad, None
            assert gradient is not None
            seen = {
                "mean": gradient,
                "rows": gradient @ gradient.mT,
                "columns": gradient.mT @ gradient,
            }
            for name, value in seen.items():
                decay = MOMENTUM if name == "mean" else DECAY
                state.setdefault(name, torch.zeros_like(value)).lerp_(value, 1 - decay)
            if self.steps % STEPS_PER_BASIS == 0:
                self.renew_bases(state)
            left, right = state["left"], state["right"]
            squares = state.setdefault("squares", torch.zeros_like(gradient))
            squares.lerp_((left.mT @ gradient @ right).square(), 1 - DECAY)
            size = (squares / (1 - DECAY ** (self.steps + 1))).sqrt()
            # Tied weights leave directions with no gradient but rounding, which must not grow.
            size += 1e-3 * size.mean((-2, -1), keepdim=True) + 1e-12
            parameter -= rate * left @ (left.mT @ state["mean"] @ right / size) @ right.mT
        self.steps += 1

    @staticmethod
    def renew_bases(state: dict[str, Tensor]) -> None:
        left, right = (
            torch.linalg.eigh(state[name].double())[1].float() for name in ("rows", "columns")
        )
        if "squares" in state:
            turns = (left.mT @ state["left"]).square(), (state["right"].mT @ right).square()
            state["squares"] = turns[0] @ state["squares"] @ turns[1]
        state["left"], state["right"] = left, right
