"""The public function `sweep`."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from topent import _limits
from topent._errors import LimitError
from topent._maps.definitions import in_turn
from topent._sweeps.datasets import dataset_of, open_sweep
from topent._sweeps.plan import Plan, make_plan, variable_attributes
from topent._sweeps.running import Run

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["open_sweep", "sweep"]


def sweep(
    definition: object,
    on: Iterable[object] | None = None,
    *,
    params: Mapping[str, object],
    method: str = "series",
    tol: float = 1e-10,
    base: object = math.e,
    where: str | None = None,
    then: object = None,
    iterate: int = 1,
    turning_points: Iterable[object] | None = None,
    allow_escape: bool = False,
    trace: bool = True,
    variable: str | None = None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    client: Client | None = None,
) -> xr.Dataset:
    """The entropy at every point of a grid of parameters.

    Parameters
    ----------
    definition, on, turning_points, allow_escape, trace, variable
        As for `IntervalMap`. The interval's ends may use the parameters. Only a function that
        cannot be traced needs a bounded interval.
    params
        Each 1-D array, or string "a:b:n", "a:b:n:log" or "[a, b, c]", is one dimension of the
        grid. The rest are fixed.
    method
        "certified" stores proved bounds. "series" stores only a value and its error.
    tol
        A point has converged when its error is at most this.
    base
        The base of the logarithm.
    where
        A condition on the parameters. The points that fail it are excluded.
    then, iterate
        A definition, or a list of them, to apply after the first; and how often to apply the whole.
    output
        A .csv, .nc or .zarr path to save to. An interrupted sweep resumes when it is run again.
    overwrite
        Replace an output that is not from this very sweep.
    workers, client
        How many cores to use (by default all), or a ``dask.distributed.Client`` to use instead.
        Neither changes the result.

    Returns
    -------
    xarray.Dataset
        ``entropy``, ``error`` and ``status`` (0 is converged). A certified sweep has ``lower`` and
        ``upper`` too.

    Notes
    -----
    Each critical orbit is followed twice, rounded outward and inward. The entropy is monotone in
    the kneading data [1]_, so the two sets of words bound it.

    References
    ----------
    .. [1] J. Milnor and C. Tresser, "On entropy and monotonicity for real cubic maps",
       Communications in Mathematical Physics 209 (2000), 123-178.

    Examples
    --------
    >>> import topent
    >>> ds = topent.sweep("logistic", params={"r": [3.5, 3.8, 4, 4.1]})
    >>> ds.entropy.values.round(8), ds.status.values
    (array([0.        , 0.46814727, 0.69314718,        nan]), array([0, 0, 0, 2], dtype=int8))
    """
    plan = make_plan(
        in_turn(definition, then),
        on,
        params,
        method=method,
        tol=tol,
        base=base,
        where=where,
        iterate=iterate,
        turning_points=turning_points,
        allow_escape=allow_escape,
        trace=trace,
        variable=variable,
    )
    return as_dataset(Run(plan, workers, client), output, overwrite)


def as_dataset(run: Run, output: str | os.PathLike[str] | None, overwrite: bool) -> xr.Dataset:
    plan = run.plan
    is_csv = output is not None and Path(output).suffix.lower() == ".csv"
    if output is None or is_csv:
        _check_fits_in_memory(plan)
    if output is None:
        return dataset_of(plan, run.in_memory())
    with run.saved(output, overwrite):
        dataset = open_sweep(output)
    if is_csv:
        dataset.attrs = plan.attributes
        for name in plan.job.variables:
            dataset[name].attrs = variable_attributes(name, plan.job.unit.name)
    return dataset


def _check_fits_in_memory(plan: Plan) -> None:
    if plan.grid.size > _limits.GRID_IN_MEMORY:
        raise LimitError(
            f"the grid has {plan.grid.size:,} points, and the limit in memory is "
            f"{_limits.GRID_IN_MEMORY:,}; send it to a .zarr or .nc output"
        )
