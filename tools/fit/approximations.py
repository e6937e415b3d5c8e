"""The C++ code's quick exp2 and log2, on a float's bits, with the true functions' slopes.

So the network is trained as it runs.
"""

import math

import torch
from torch import Tensor
from torch.autograd.function import FunctionCtx

ONE = 127 << 23  # the bits of 1.0
OCTAVE = 1 << 23


class Exp2(torch.autograd.Function):
    @staticmethod
    def forward(context: FunctionCtx, x: Tensor) -> Tensor:
        y = (((x - 0.043) * OCTAVE).int() + ONE).view(torch.float32)
        context.save_for_backward(y)
        return y

    @staticmethod
    def backward(context: FunctionCtx, gradient: Tensor) -> Tensor:
        return gradient * context.saved_tensors[0] * math.log(2)


class Log2(torch.autograd.Function):
    @staticmethod
    def forward(context: FunctionCtx, x: Tensor) -> Tensor:
        context.save_for_backward(x)
        linear = (x.view(torch.int32) - ONE).float() / OCTAVE
        fraction = linear - linear.floor()
        return linear + 0.3466 * fraction * (1 - fraction)

    @staticmethod
    def backward(context: FunctionCtx, gradient: Tensor) -> Tensor:
        return gradient / (context.saved_tensors[0] * math.log(2))


exp2, log2 = Exp2.apply, Log2.apply
