import pandas as pd
import pytest

import pvkit
from pvkit.monitoring import Action, AgentPlant, Fault
from tests.studies import flat_roof, summary_of

STUDY = flat_roof({"inverter.kind": "micro", "obstacles": [{"corners_m": [[3, 1, 0], [4, 2, 3]]}]})
DAY = {"start": "06-21 09:00", "end": "06-21 13:00"}


def after(*faults, until="06-22 00:00"):
    plant = AgentPlant(STUDY, start="06-21 00:00")
    for fault in faults:
        plant.inject(fault)
    plant.run(until=until)
    return plant


def test_the_monitors_year_equals_simulate():
    plant = AgentPlant(STUDY)
    assert plant.run().energy_kwh == pytest.approx(summary_of(STUDY)["ac_kwh"], rel=1e-12)
    assert plant.finished


@pytest.mark.parametrize(
    "kind", ["ground_leakage", "dead_inverter", "soiling", "lost_communication"]
)
def test_a_fault_leaves_the_other_agents_unchanged(kind):
    healthy, faulty = after().remote.history(24), after(Fault(kind, 3, **DAY)).remote.history(24)
    pd.testing.assert_frame_equal(faulty.drop(columns="module 3"), healthy.drop(columns="module 3"))
    share = (faulty / healthy)["module 3"].iloc[[8, 11, 16]].tolist()
    during = {"soiling": 0.8, "lost_communication": float("nan")}.get(kind, 0)
    assert share == pytest.approx([1, during, 1], abs=0.01, nan_ok=True)


def test_a_silent_agent_is_unknown_and_its_energy_is_caught_up():
    plant = after(Fault("lost_communication", 3, **DAY), until="06-21 12:00")
    assert plant.remote.modules()[3].observation is None
    assert plant.remote.plant().unknown == ("module 3",)
    assert plant.remote.alarms() == {"module 3": ("no communication",)}
    assert not plant.local.order(3, Action.SHUT_DOWN)
    assert plant.remote.plant().energy_kwh < after(until="06-21 12:00").remote.plant().energy_kwh
    assert plant.run(until="06-22 00:00") == after().remote.plant()


def test_alarms_and_orders():
    plant = after(Fault("ground_leakage", 0, **DAY), until="06-21 10:00")
    assert plant.local.alarms() == {"module 0": ("ground leakage",)}
    plant.local.order(1, Action.SHUT_DOWN)
    plant.run(2)
    plant.local.order(1, Action.RESET)
    plant.run(2)
    assert (plant.local.history(4)["module 1"] > 0).tolist() == [False, False, False, True]
    with pytest.raises(pvkit.InputError, match="from 0 to 9"):
        plant.inject(Fault("soiling", 10))
