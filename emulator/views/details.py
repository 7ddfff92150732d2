"""All that a verdict holds, for `--verbose` and the page."""

from collections.abc import Iterator

from emulator.checks.verdict import Verdict, source_lines, warning_line
from emulator.text import count, paragraph, printable, prose, sentence

_SHOWN = 3  # of each kind


def detail_lines(verdict: Verdict) -> Iterator[str]:
    """What the answer only counts."""
    yield prose(verdict.ending_text)
    traffic = f"{count(verdict.messages, 'message')} of {count(verdict.bits, 'bit')}"
    yield f"{traffic} in all, counted for each receiver."
    yield f"Checks: {verdict.headline}."
    for violation in verdict.violations[:_SHOWN]:
        yield printable(f"  slot {violation.slot}, {violation.kind}: {violation.text}")
    for finding in verdict.findings:
        yield _item(f"Finding, slot {finding.slot} ({finding.kind})", finding.text)
        yield from source_lines(finding, "    ")
    for kind, number in verdict.mishap_counts.items():
        shown = [mishap for mishap in verdict.mishaps if mishap.kind == kind][:_SHOWN]
        yield from (_item(f"Mishap ({kind})", mishap.text) for mishap in shown)
        if number > len(shown):
            yield f"    … and {number - len(shown):,} more of that kind."
    for warning in [each for each in verdict.warnings if each.kind != "setup"][:_SHOWN]:
        yield paragraph(" ".join(warning_line(warning).split()), "  ", "  ")


def _item(title: str, text: str) -> str:
    return paragraph(sentence(f"{title}: {text}"), "  ", "  ")
