"""The campaign's page: the rates, maps of pass and fail, and the worst cases."""

import re
from pathlib import Path
from typing import get_args

from hil.judging.report.junit import junit_xml
from hil.judging.report.page import render, save
from hil.studies.campaign.careful_driver import Passage
from hil.studies.campaign.case import Row
from hil.studies.campaign.file import Campaign
from hil.studies.campaign.maps import draw_maps, passed, shared_folder, shown, varied_keys
from hil.studies.campaign.rates import percent, rate
from hil.studies.campaign.summary import CampaignSummary, worst_first

_LISTED_FAILURES = 200
_NEAR_MISSES = 10
_COLUMNS, _COLUMN_CHARACTERS = 5, 12
# A long name may be broken after an underscore or a slash, before a capital, or else after 16 characters.
_PIECE = re.compile(r".{1,16}?(?:(?<=[_/ ])|(?<=[a-z])(?=[A-Z])|$)|.{16}", re.DOTALL)


def write_reports(folder: Path, campaign: Campaign, summary: CampaignSummary) -> None:
    rows, worst = summary.cases, worst_first(summary.cases)
    keys = varied_keys(
        rows, {*campaign.grid, *campaign.choice, *(rows[0].values if rows and summary.distribution else ())}
    )
    page = render(
        "campaign.html",
        campaign=campaign,
        summary=summary,
        percent=percent,
        shown=shown,
        columns=_columns(rows) if summary.distribution else [],
        pieces=_PIECE.findall,
        folders={
            key: shared_folder([row.values[key] for row in rows]) for key in (rows[0].values if rows else ())
        },
        passages={
            passage: rate([row.verdict == "pass" for row in rows if row.passage == passage])
            for passage in get_args(Passage)
        },
        bands={key.name: {label: passed(rows, band) for label, band in key.bands.items()} for key in keys},
        maps=draw_maps(rows, keys),
        failed=[row for row in worst if row.verdict != "pass"][:_LISTED_FAILURES],
        breaches={
            "With sound actuators": [row for row in rows if row.breach and not row.breach.failed],
            "With a failed actuator": [row for row in rows if row.breach and row.breach.failed],
        },
        near_misses=[row for row in worst if row.verdict == "pass"][:_NEAR_MISSES],
    )
    save(folder / "summary.json", summary.model_dump_json(indent=1) + "\n")
    save(folder / "junit.xml", _junit(summary))
    save(folder / "report.html", page)


def _columns(rows: list[Row]) -> list[str]:
    """The first few keys whose values are short enough for a column of their own."""
    keys = rows[0].values if rows else ()
    short = [key for key in keys if all(len(shown(row.values[key])) <= _COLUMN_CHARACTERS for row in rows)]
    return short[:_COLUMNS]


def _junit(summary: CampaignSummary) -> str:
    errors = [
        f"case {row.number}: {'; '.join(row.problems)}" for row in summary.cases if row.verdict == "error"
    ]
    if left := summary.selected - len(summary.cases):
        errors.append(f"Cut short: {left} cases have not run.")
    properties = summary.model_dump(include={"valid", "not_valid", "seed", "size", "selected", "version"})
    return junit_xml(summary.name, summary.verdict, summary.requirements, errors, properties)
