"""The production agents, the central monitor, and the web interfaces."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pvkit.monitoring._messages import (
    Action,
    CollectiveInfo,
    MonitoringInfo,
    Observation,
    Request,
    SelfInfo,
)
from pvkit.monitoring._world import World

_POLL = Request()


class ProductionAgent:
    """One module and its micro-inverter. It shuts down on an alarm and resets when that clears."""

    def __init__(self, module: int, world: World) -> None:
        self.self_info = world.ratings(module)
        self._module, self._world = module, world
        self._next = Action.PRODUCE
        self._held_off = False
        self._observation: Observation | None = None
        self._energy_kwh = 0.0

    def act(self) -> None:
        self._observation = seen = self._world.carry_out(self._module, self._next)
        self._energy_kwh += seen.p_out_w * self._world.step_hours / 1000
        if seen.alarms or self._held_off:
            self._next = Action.SHUT_DOWN
        else:
            self._next = Action.RESET if self._next is Action.SHUT_DOWN else Action.PRODUCE

    def answer(self, request: Request) -> MonitoringInfo | None:
        """None while its messages do not get through."""
        if not self._world.carries_messages(self._module):
            return None
        if request.order is not None:
            self._next, self._held_off = request.order, request.order is Action.SHUT_DOWN
        return MonitoringInfo(self.self_info.name, self._observation, self._energy_kwh)


class CentralMonitor:
    """Polls the agents, and never touches the world."""

    def __init__(self, agents: Sequence[ProductionAgent], times: pd.DatetimeIndex) -> None:
        self._agents, self.times = agents, times
        self.agent_info = [agent.self_info for agent in agents]
        self.latest = [MonitoringInfo(info.name, None, 0.0) for info in self.agent_info]
        self.power_w = np.full((len(times), len(agents)), np.nan)
        self.step: int | None = None

    def poll(self, step: int) -> None:
        self.step = step
        self.latest = [
            agent.answer(_POLL) or MonitoringInfo(before.name, None, before.energy_kwh)
            for agent, before in zip(self._agents, self.latest, strict=True)
        ]
        self.power_w[step] = [
            info.observation.p_out_w if info.observation else np.nan for info in self.latest
        ]

    def pass_on(self, module: int, request: Request) -> bool:
        return self._agents[module].answer(request) is not None

    def collective(self) -> CollectiveInfo:
        watts = sum(info.observation.p_out_w for info in self.latest if info.observation)
        unknown = tuple(info.name for info in self.latest if info.observation is None)
        return CollectiveInfo(watts / 1000, sum(info.energy_kwh for info in self.latest), unknown)


class WebInterface:
    """What a user sees. All of it comes from the monitor."""

    def __init__(self, monitor: CentralMonitor) -> None:
        self._monitor = monitor

    @property
    def time(self) -> pd.Timestamp | None:
        """The start of the step that was last polled."""
        return None if self._monitor.step is None else self._monitor.times[self._monitor.step]

    def ratings(self) -> list[SelfInfo]:
        return list(self._monitor.agent_info)

    def modules(self) -> list[MonitoringInfo]:
        return list(self._monitor.latest)

    def plant(self) -> CollectiveInfo:
        return self._monitor.collective()

    def alarms(self) -> dict[str, tuple[str, ...]]:
        states = {
            m.name: m.observation.alarms if m.observation else ("no communication",)
            for m in self.modules()
        }
        return {name: alarms for name, alarms in states.items() if alarms and self.time is not None}

    def history(self, steps: int | None = None) -> pd.DataFrame:
        """Each module's AC watts up to now, or for the last `steps`; NaN where it was unknown."""
        monitor = self._monitor
        end = 0 if monitor.step is None else monitor.step + 1
        span = slice(0 if steps is None else max(end - steps, 0), end)
        return pd.DataFrame(
            monitor.power_w[span],
            monitor.times[span],
            [i.name for i in monitor.agent_info],
            copy=True,
        )


class LocalInterface(WebInterface):
    """On the site's own network, where modules may also be switched."""

    def order(self, module: int, action: Action) -> bool:
        """Whether the agent heard it. A shut-down holds until the next order."""
        return self._monitor.pass_on(module, Request(action))
