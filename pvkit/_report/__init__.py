"""A result as one file to hand on."""

from collections.abc import Callable

from pvkit._export import csv_archive, xlsx
from pvkit._progress import Step
from pvkit._report._document import report_html
from pvkit._result import Result

FORMATS: dict[str, Callable[[Result, Step], bytes]] = {
    ".html": report_html,
    ".htm": report_html,
    ".xlsx": xlsx,
    ".zip": csv_archive,
}
