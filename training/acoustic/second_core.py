"""Gradients from a second process, which the training takes when they are ready and never waits for."""

import multiprocessing
import os
import time
from collections.abc import Callable

import torch
from torch import Tensor, nn

STALEST_STEPS = 3
_EMPTY = -1


class SecondCore:
    """Forks a process at low priority that calls `loss` again and again, on the weights as they then are."""

    def __init__(self, parameters: list[nn.Parameter], loss: Callable[[], Tensor], step: int) -> None:
        self._parameters = [parameter.share_memory_() for parameter in parameters]
        self._gradients = [torch.zeros_like(parameter).share_memory_() for parameter in parameters]
        self._step, self._made_at = (multiprocessing.RawValue("q", value) for value in (step, _EMPTY))
        multiprocessing.get_context("fork").Process(target=self._work, args=(loss, os.getpid()), daemon=True).start()

    def _work(self, loss: Callable[[], Tensor], parent: int) -> None:
        os.nice(19)
        while os.getppid() == parent:
            began = self._step.value
            gradients = torch.autograd.grad(loss(), self._parameters)
            while self._made_at.value != _EMPTY and os.getppid() == parent:
                time.sleep(0.01)
            for shared, gradient in zip(self._gradients, gradients, strict=True):
                shared.copy_(gradient)
            self._made_at.value = began

    def average_in(self, step: int) -> bool:
        """Mix a waiting gradient into the parameters' own, and say whether there was one."""
        made_at, self._step.value = self._made_at.value, step + 1
        if made_at == _EMPTY:
            return False
        if fresh := step - made_at <= STALEST_STEPS:
            for parameter, gradient in zip(self._parameters, self._gradients, strict=True):
                assert parameter.grad is not None
                parameter.grad.lerp_(gradient, 0.5)
        self._made_at.value = _EMPTY
        return bool(fresh)
