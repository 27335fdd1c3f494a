"""Batched numerical building blocks: arrays in, arrays out.

A batch of panels is (R, T, N), NaN where unobserved, and its panels share one missing pattern.
A value per series is (R, N). Batches are fastest when time is first in memory, as the
resamplers make them, so that ``time_first`` is free.
"""
