"""What a simulation found."""

from dataclasses import dataclass, field
from math import sqrt
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

from workbench.lines.quantities import Number
from workbench.markup import facts_html, facts_text, table_html, table_text
from workbench.simulation.cycles import Cycles

if TYPE_CHECKING:
    import pandas as pd

_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True, repr=False)
class Simulation:
    """`reliability` is the share of workpieces that no station overruns.

    `low` and `high` are its 95% Wilson interval. `unfinished_work` is the mean time that a
    workpiece still lacks after the last station. A mixed-model line has the same figures for each
    of its `models`, and its own are for an equal mix of them.
    """

    reliability: float
    low: float
    high: float
    #: By station, from the first.
    overrun_probabilities: tuple[float, ...]
    unfinished_work: float
    cycles: int
    cycle_time: Number
    distribution: str
    models: dict[str, "Simulation"] = field(default_factory=dict)

    @property
    def table(self) -> "pd.DataFrame":
        """Each station's probability of overrunning, also by model."""
        import pandas as pd

        by_model = {f"model {k}": own.overrun_probabilities for k, own in self.models.items()}
        return pd.DataFrame(self.to_dict()["stations"]).assign(**by_model)

    def to_dict(self) -> dict[str, Any]:
        """Return what `workbench simulate --json` prints."""
        figures = dict(vars(self))
        chances = enumerate(figures.pop("overrun_probabilities"), 1)
        figures["stations"] = [{"station": k, "overrun_probability": p} for k, p in chances]
        models = {name: own.to_dict() for name, own in figures.pop("models").items()}
        return figures | ({"models": models} if models else {})

    def __repr__(self) -> str:
        return f"{facts_text(self._facts())}\n\n{table_text(self.table.round(4))}"

    def _repr_html_(self) -> str:
        return facts_html(self._facts()) + table_html(self.table.round(4))

    def _facts(self) -> dict[str, Any]:
        by_model = {f"model {name}": own._interval() for name, own in self.models.items()}
        return {
            "reliability": self._interval(),
            **by_model,
            "unfinished work a workpiece": self.unfinished_work,
            "cycle time": self.cycle_time,
            "cycles": self.cycles,
            "distribution": self.distribution,
        }

    def _interval(self) -> str:
        return f"{self.reliability:.4f} (95% interval {self.low:.4f} to {self.high:.4f})"


def simulation_of(cycles: Cycles, cycle_time: Number, distribution: str) -> Simulation:
    count = cycles.total
    share = cycles.on_time / count
    centre = (cycles.on_time + _Z**2 / 2) / (count + _Z**2)
    reach = _Z * sqrt(count * share * (1 - share) + _Z**2 / 4) / (count + _Z**2)
    return Simulation(
        reliability=share,
        low=min(share, max(0.0, centre - reach)),
        high=max(share, min(1.0, centre + reach)),
        overrun_probabilities=tuple((cycles.overruns / count).tolist()),
        unfinished_work=cycles.unfinished_work / count,
        cycles=count,
        cycle_time=cycle_time,
        distribution=distribution,
    )
