"""Verdicts in the terminal."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.text import Text

from hil.judging.report.words import describe, verdict_word
from hil.judging.requirement import Result, Verdict, is_valid

EXIT_STATUS: dict[Verdict, int] = {"pass": 0, "fail": 1, "error": 2}
_STYLES = {"pass": "green", "fail": "red", "error": "yellow", "not_measured": "dim"}


def show_verdict(
    verdict: Verdict, subject: str, results: Sequence[Result], remarks: Sequence[str], page: Path
) -> None:
    """Requirements that this kind of evidence cannot show are only named, with the reason."""
    console = Console(soft_wrap=True, highlight=False, markup=False, emoji=False)
    shown = [result for result in results if result.required]
    for result in shown:
        status = "fail" if result.blocks_pass else result.status
        console.print(
            Text.assemble((status, _STYLES[status]), f"  {result.id} {result.title}: {describe(result)}")
        )
    left_out: dict[str, list[str]] = {}
    for result in results:
        if not result.required:
            left_out.setdefault(result.detail, []).append(result.id)
    for reason, names in left_out.items():
        console.print(f"not measured  {', '.join(names)}: {reason}", style="dim")
    for remark in remarks:
        console.print(remark, style="yellow")
    word = verdict_word(verdict, valid=is_valid(results))
    console.print(Text.assemble((word, f"bold {_STYLES[verdict]}"), f"  {subject}"))
    console.print(f"Report: {page}")
