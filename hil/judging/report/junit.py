"""Requirements as JUnit test cases."""

import re
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from hil.judging.report.words import describe
from hil.judging.requirement import FailedTest, Result, Verdict

_MARKS = {"fail": "failure", "error": "error"}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit_xml(
    name: str,
    verdict: Verdict,
    results: Sequence[Result],
    errors: Sequence[str],
    properties: Mapping[str, object],
    failed_test: FailedTest | None = None,
) -> str:
    """One case a requirement. The suite is green only if the verdict is a pass, and no test failed."""
    cases: list[tuple[str, str | None, str]] = [("recording", "error", "\n".join(errors))] if errors else []
    for result in results:
        mark = "failure" if result.blocks_pass else "skipped" if result.status == "not_measured" else None
        cases.append((f"{result.id} {result.title}", mark, describe(result)))
    if verdict != "pass" and not any(mark in ("failure", "error") for _, mark, _ in cases):
        cases.append(("verdict", "failure", "there is no evidence for a pass"))
    if failed_test:
        cases.insert(0, (failed_test.test, _MARKS[failed_test.result], failed_test.message))
        properties = {"own_verdict": verdict, **properties}
        verdict = failed_test.result
    marks = [mark for _, mark, _ in cases]
    counts = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    totals = {"tests": str(len(cases))} | {total: str(marks.count(mark)) for total, mark in counts.items()}
    # Jenkins' junit-10.xsd allows `skipped` on a suite, but not on the root.
    root = ElementTree.Element("testsuites", {key: totals[key] for key in ("tests", "failures", "errors")})
    suite = ElementTree.SubElement(root, "testsuite", totals, name=name)
    listed = ElementTree.SubElement(suite, "properties")
    for key, value in {"verdict": verdict, **properties}.items():
        if value is not None:
            ElementTree.SubElement(listed, "property", name=key, value=str(value))
    for title, mark, text in cases:
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=title)
        ElementTree.SubElement(case, mark or "system-out", {"message": text} if mark else {}).text = text
    ElementTree.indent(root)
    return _NOT_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode")) + "\n"
