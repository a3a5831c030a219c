"""What the stages made of one study."""

from dataclasses import dataclass

from pvkit._stages._climate import Climate
from pvkit._stages._demand import Use
from pvkit._stages._heat import Backup, SolarHeat
from pvkit._stages._inverter import Inverters
from pvkit._stages._layout import Layout
from pvkit._stages._money import Ledger
from pvkit._stages._power import Plant, Power
from pvkit._stages._surroundings import Surroundings
from pvkit._stages._wiring import Strings
from pvkit.electrical._cells import Panel


@dataclass(frozen=True, eq=False)
class Run:
    climate: Climate
    site: Surroundings
    panel: Panel
    layout: Layout
    inverters: Inverters
    strings: Strings
    use: Use
    solar: SolarHeat
    backup: Backup
    plant: Plant | None
    power: Power
    ledger: Ledger
