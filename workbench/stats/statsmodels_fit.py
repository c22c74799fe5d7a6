"""Our factorial model as an ordinary statsmodels fit, for researchers to build on."""

import warnings

import numpy as np
import pandas as pd
import patsy
from statsmodels.regression.linear_model import OLS, RegressionResultsWrapper
from statsmodels.stats.anova import anova_lm

from workbench.errors import InputWarning, listing
from workbench.stats.centre_points import CURVATURE
from workbench.stats.model import Model
from workbench.stats.terms import Term


def statsmodels_fit(model: Model, anova: pd.DataFrame, ss_type: int) -> RegressionResultsWrapper:
    """Fit the same terms. No formula is parsed, so the factors keep their names as they are."""
    data = model.data
    frame = pd.DataFrame({data.response: data.values + data.offset})
    for name, codes in data.codes.items():
        frame[name] = pd.Categorical.from_codes(codes, data.levels[name])
    if model.centre:
        frame[CURVATURE] = model.centre.rows.astype(float)
    factors = {term.name: _factor(model, term) for term in model.terms if len(term.factors) == 1}
    terms = [patsy.Term([factors[name] for name in term.factors]) for term in model.terms]
    response = patsy.Term([patsy.LookupFactor(data.response)])
    description = patsy.ModelDesc([response], [patsy.INTERCEPT, *terms])
    values, design = patsy.dmatrices(description, frame, return_type="dataframe")
    ols = OLS(values, design)
    # `from_formula` takes only text. It would set these, whose name changed in statsmodels 0.15.
    ols.data.design_info = ols.data.model_spec = design.design_info
    ols.data.frame = frame
    ols.formula = description.describe()
    fit = ols.fit()
    _warn_of_differences(fit, anova, ss_type)
    return fit


def _factor(model: Model, term: Term) -> patsy.LookupFactor:
    """Code a factor by sums, or as our model does where it is nested or has a centre point."""
    if model.centre and term.name == CURVATURE:
        return patsy.LookupFactor(CURVATURE)
    has_a_centre = model.centre and term.name in model.centre.factors
    is_nested = len(term.with_outer) > 1
    contrast = patsy.Sum
    if has_a_centre or is_nested:
        matrix = model.contrast_of(term)
        contrast = patsy.ContrastMatrix(matrix, [f"[{k}]" for k in range(matrix.shape[1])])
    return patsy.LookupFactor(term.name, force_categorical=True, contrast=contrast)


def _warn_of_differences(fit: RegressionResultsWrapper, anova: pd.DataFrame, ss_type: int) -> None:
    """`anova_lm` knows nothing of nesting or of empty cells (statsmodels issues 8506 and 5398)."""
    if not fit.df_resid:
        return
    with warnings.catch_warnings(action="ignore"):
        theirs = anova_lm(fit, typ=ss_type)
    ours = anova.set_index("term")[["df", "sum_sq"]].iloc[:-1]
    agrees = np.isclose(ours, theirs.reindex(ours.index)[ours.columns], rtol=1e-6).all(axis=1)
    if not agrees.all():
        warnings.warn(
            f"anova_lm differs from our table for {listing(ours.index[~agrees])}, because it does "
            "not allow for empty cells or for nested factors; the fitted values are the same",
            InputWarning,
            stacklevel=4,
        )
