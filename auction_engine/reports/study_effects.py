"""How far each of several settings that vary together moves a measure, apart from the effects of the others."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from auction_engine.support.arrays import Floats

Span = tuple[float, float]
"""The lowest and the highest effect of a setting, from its mean effect."""

_MOST_ROUNDS = 500
_CHANCE = 0.01
_DRAWS_FOR_A_BEND = 10  # For each setting.


def effects_on_a_grid(rows: pd.DataFrame, settings: Sequence[str], measure: str) -> dict[str, Span]:
    """Fits one effect to each value of each setting, in turn until they settle.

    On a whole grid they are the means over each value. Where cells have failed, those means would mix up the settings.
    """
    left = rows[measure].to_numpy() - rows[measure].mean()
    codes = {key: pd.factorize(rows[key])[0] for key in settings}
    effects, noise = {key: np.zeros(len(rows)) for key in settings}, 1e-13 * np.abs(left).max()
    for _ in range(_MOST_ROUNDS):
        before = left
        for key, code in codes.items():
            step = (np.bincount(code, left) / np.bincount(code))[code]
            effects[key], left = effects[key] + step, left - step
        if np.abs(left - before).max() <= noise:
            break
    return {key: (effect.min(), effect.max()) for key, effect in effects.items()}


def effects_in_draws(rows: pd.DataFrame, settings: Sequence[str], measure: str) -> dict[str, Span]:
    """Fits all settings at once by least squares. One whose effect an F-test cannot tell from chance is left out."""
    values, bends = rows[measure].to_numpy() - rows[measure].mean(), len(rows) >= _DRAWS_FOR_A_BEND * len(settings)
    if len(settings) == 1:  # Nothing else is left to move it.
        return {settings[0]: (values.min(), values.max())}
    terms = {key: _terms(rows[key], bends) for key in settings}

    def fit(keys: Sequence[str]) -> tuple[Floats, float, int]:
        design = np.column_stack([*(terms[key] for key in keys), np.ones(len(rows))])
        weights, _, rank, _ = np.linalg.lstsq(design, values, rcond=None)
        return weights, float(np.sum((values - design @ weights) ** 2)), int(rank)

    weights, error, rank = fit(settings)
    error, spare, found = error + 1e-18 * float(values @ values), len(rows) - rank, {}
    for key in settings if spare and error else ():
        own, weights = np.split(weights, [terms[key].shape[1]])
        _, error_without, rank_without = fit([other for other in settings if other != key])
        added = rank - rank_without
        if added and fdtrc(added, spare, max(error_without - error, 0) / added / (error / spare)) < _CHANCE:
            effect = np.clip(terms[key] @ own, values.min(), values.max())  # A parabola overshoots a step.
            found[key] = (effect.min(), effect.max())
    return found


def _terms(drawn: "pd.Series[float]", bends: bool) -> Floats:
    """A line or a parabola for a number, and a term for each value of a choice. Each has a mean of zero."""
    if pd.api.types.is_numeric_dtype(drawn) and drawn.nunique() > 5:
        scaled = ((drawn - drawn.mean()) / drawn.std()).to_numpy()
        columns = np.column_stack([scaled, scaled**2] if bends else [scaled])
    else:
        columns = pd.get_dummies(drawn, drop_first=True).to_numpy(dtype=np.float64)
    return np.asarray(columns - columns.mean(axis=0))
