"""A year of twenty agents at half-hour steps."""

from pvkit.monitoring import AgentPlant
from tests.benchmarks.timing import report, seconds
from tests.studies import flat_roof


def run(year):
    study = flat_roof(
        {
            "model.step_minutes": 30,
            "arrays.0.rows": 4,
            "arrays.0.columns": 5,
            "arrays.0.pitch_m": 2.2,
        }
    )
    report(
        "a year of 20 agents",
        seconds(lambda: AgentPlant(study).run(), 3, fresh=True),
        year,
        target="20",
    )
