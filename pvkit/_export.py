"""Results as files."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from pvkit._files import write_atomically
from pvkit._result import Result


def json_text(data: Any) -> str:
    return json.dumps(data, allow_nan=False, indent=1)


def _as_text(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a user's text as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def csv_text(table: pd.DataFrame) -> str:
    words = table.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]).columns
    safe = table.assign(**{name: table[name].map(_as_text) for name in words})
    return safe.to_csv(index=False, lineterminator="\n")


def tables(result: Result) -> dict[str, pd.DataFrame]:
    study = result.study
    figures = {"name": study.name, "currency": study.tariff.currency, **result.summary}
    series = result.timeseries.reset_index()
    return {
        "summary": pd.DataFrame(
            {"figure": list(figures), "value": pd.Series(list(figures.values()), dtype=object)}
        ),
        "timeseries": series.assign(time=[stamp.isoformat() for stamp in series["time"]]),
        "modules": result.modules.astype({"corners_m": str}).reset_index(),
        "losses": result.losses.rename_axis("step").reset_index(),
        "costs": result.costs.rename_axis("part").reset_index(),
        "cash_flow": result.cash_flow.reset_index(),
        "notes": pd.DataFrame({"note": result.notes}),
    }


def write_result(result: Result, folder: Path) -> None:
    write_atomically(folder / "result.json", json_text(result.to_dict()) + "\n")
    result.study.save(folder / "simulated_study.toml")
    for name, table in tables(result).items():
        write_atomically(folder / f"{name}.csv", csv_text(table))
