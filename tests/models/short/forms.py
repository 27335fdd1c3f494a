"""Slow, literal versions of the short-panel statistics, with whole matrices and loops."""

import numpy as np


def cumulation(size):
    return np.tril(np.ones((size, size)), -1)


def terms(size, trend, first_regimes=()):
    """Rows 0..size-1; each entry of first_regimes is the number of rows before a break."""
    t = np.arange(size)
    plain = [t**k * 1.0 for k in range({"n": 0, "c": 1, "ct": 2, "ctt": 3}[trend])]
    shifted = [column * (t >= rows) for rows in first_regimes for column in plain[:2]]
    return np.array(plain + shifted).reshape(-1, size).T


def within(design, used=None):
    used = np.ones(len(design), bool) if used is None else used
    design = design * used[:, None]
    return np.diag(used * 1.0) - (design @ np.linalg.pinv(design) if design.size else 0)


def construction_g(numerator, order, drifts, invariant, used=None):
    t = np.arange(len(numerator))
    used = np.ones(len(t), bool) if used is None else used
    free = (abs(t[:, None] - t) > order) * np.outer(used, used)
    form = (numerator + numerator.T) / 2 * free
    others = np.eye(len(t)) if invariant else drifts.T
    columns = [((np.outer(g, h) + np.outer(h, g)) * free).ravel() for g in drifts.T for h in others]
    if not columns:
        return form
    columns = np.transpose(columns)
    fit = columns @ np.linalg.lstsq(columns, form.ravel(), rcond=1e-10)[0]
    return form - fit.reshape(form.shape)


def self_normalised(scores):
    return np.sum(scores) / np.sqrt(np.sum(np.square(scores)))


def form_of(model):
    """The matrix behind a balanced model's scores, found by feeding it pairs of unit steps."""
    size = model.panel.nperiods - 1
    d = (np.eye(size)[:, None] + np.eye(size)).reshape(-1, size)
    y = np.pad(d.cumsum(axis=1), ((0, 0), (1, 0)))[..., None]
    pairs = model._scores(y, slice(0, 1))[:, 0, 0].reshape(size, size)
    own = np.diag(pairs) / 4
    return (pairs - own - own[:, None]) / 2
