"""What is kept of a cell's runs. These models are part of the stored format."""

from collections.abc import Sequence

from pydantic import BaseModel

from fgrdp.graphs.exact import exact_degrees
from fgrdp.graphs.graph import Graph
from fgrdp.simulator.repeat import summarize
from fgrdp_protocol.public.results import DegreeCount, Estimate

_NOBODY = Estimate(value=0, stderr=0, low=0, high=0)


class Outcome(BaseModel, frozen=True):
    """The relative figures are None when the exact count is 0."""

    mean: float
    bias: float
    mse: float
    rmse: float
    relative_rmse: float | None
    mre: float | None
    coverage: float
    strict_users: float
    """The share of users at level 1, averaged over the runs."""
    strict_ties: float
    """The share of ties between two of them, which are the ties that get ε₁."""


class DegreePoint(BaseModel, frozen=True):
    at_least: int
    exact: int
    first_run: DegreeCount | None
    """None if that run's list ended earlier."""
    errors: Outcome


class DegreeOutcome(BaseModel, frozen=True):
    points: list[DegreePoint]


Measured = Outcome | DegreeOutcome


def degree_outcome(
    runs: Sequence[Sequence[DegreeCount]], graph: Graph, strictness: dict[str, float]
) -> DegreeOutcome:
    """A run whose list ends before a point counts as having found nobody there.

    Leaving it out would keep only the runs in which noise pushed a degree up, and bias the mean.
    """
    exact = {each["at_least"]: each["value"] for each in exact_degrees(graph)}
    found = [{count.at_least: count for count in run} for run in runs]
    points = []
    for at_least in sorted(set(exact).union(*found)):
        truth = exact.get(at_least, 0)
        errors = summarize([run.get(at_least, _NOBODY) for run in found], truth)
        points.append(
            DegreePoint(
                at_least=at_least,
                exact=truth,
                first_run=found[0].get(at_least),
                errors=Outcome.model_validate(errors | strictness),
            )
        )
    return DegreeOutcome(points=points)
