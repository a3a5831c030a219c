"""What a plant earns."""

from functools import lru_cache

import altair as alt

from pvkit.charts._style import (
    GREY,
    INK,
    Chart,
    Results,
    by_name,
    filled,
    named,
    side_by_side,
    source,
)


@lru_cache(maxsize=32)
def _cash_chart(currency: str, count: int, width: int, height: int) -> Chart:
    base = source().encode(
        x=alt.X("year:Q", title="Year", scale=alt.Scale(nice=False), axis=alt.Axis(tickMinStep=1))
    )
    basis = alt.StrokeDash(
        "basis:N",
        scale=alt.Scale(domain=["Nominal", "Discounted"], range=[[1, 0], [5, 3]]),
        legend=alt.Legend(title=None, orient="bottom", symbolStrokeColor=INK),
    )
    lines = base.mark_line(color=INK).encode(
        alt.Y("total:Q", title=f"Running total ({currency})"),
        basis,
        tooltip=["year:Q", "basis:N", alt.Tooltip("total:Q", format=",.0f")],
    )
    zero = source().mark_rule(color=GREY).encode(y=alt.datum(0))
    return side_by_side(alt.layer(zero, lines), count, "Cumulative cash flow", width, height)


def cash_flow(results: Results, *, width: int = 420, height: int = 220) -> Chart:
    """The running total of the cash flow; the discounted line ends at the NPV."""
    chosen = by_name(results)
    rows = {
        name: [
            {"year": year, "basis": basis, "total": round(total, 2)}
            for basis, column in (("Nominal", "net"), ("Discounted", "discounted"))
            for year, total in enumerate(result.cash_flow[column].cumsum())
        ]
        for name, result in chosen.items()
    }
    currency = ", ".join(dict.fromkeys(result.study.tariff.currency for result in chosen.values()))
    return filled(_cash_chart(currency, len(chosen), width, height), rows=named(rows))
