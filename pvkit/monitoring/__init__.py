"""A plant as agents that a central monitor polls, and a check of measured modules."""

from pvkit.monitoring._messages import (
    Action,
    CollectiveInfo,
    Fault,
    MonitoringInfo,
    Observation,
    SelfInfo,
)
from pvkit.monitoring._plant import AgentPlant
from pvkit.monitoring._shortfalls import Shortfalls, find_shortfalls

__all__ = [
    "Action",
    "AgentPlant",
    "CollectiveInfo",
    "Fault",
    "MonitoringInfo",
    "Observation",
    "SelfInfo",
    "Shortfalls",
    "find_shortfalls",
]
