"""A result as one file to hand on."""

from collections.abc import Callable

from pvkit._export import csv_archive, xlsx
from pvkit._report._document import report_html
from pvkit._result import Result

FORMATS: dict[str, Callable[[Result], bytes]] = {
    ".html": lambda result: report_html(result).encode(),
    ".htm": lambda result: report_html(result).encode(),
    ".xlsx": xlsx,
    ".zip": csv_archive,
}
