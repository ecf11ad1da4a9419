"""The studies' tables of results, made from their records when the book is built."""

import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

from hydrolab.studies.study import Figure
from tools.book.tables import tables

LAYOUTS = Path(__file__).with_suffix(".toml")
POINTER = re.compile(r"\[The book\]\(\.\./guide/book\.md\) adds[^.]+\.")
OPENING = """\
# The papers, reproduced

Each verdict is computed from our figures, by the rule beside it. Where a source's data are not
public, we use other data and say so. Then compare the findings and the ratios, not the sums of
money or the seconds. Each study's page has its tables, the data to fetch, and its command.
"""
LEGEND = (
    "Published values are in *italics*. Long numbers are rounded to three digits or whole units."
)


def add_results(records: Path, pages: Path) -> None:
    """Append each record's tables to the study's page, and list the studies in `index.md`."""
    verdicts = ["| Study | The source's claim | Verdict | Why |", "|---|---|---|---|"]
    sources = ["| Study | Source |", "|---|---|"]
    for record_file in sorted(records.glob("*.json")):
        page = pages / f"{record_file.stem}.md"
        if not page.exists():
            raise SystemExit(f"The study {record_file.stem} needs a page: docs/papers/{page.name}.")
        text = POINTER.sub("[The results](#results) are below.", page.read_text("utf-8"))
        record = json.loads(record_file.read_bytes())
        results = _results(record_file.stem, record, needs_data="--data" in text)
        page.write_text("\n\n".join([text.rstrip(), *results]) + "\n", "utf-8")
        title = text.partition("\n")[0].removeprefix("# ")
        sources.append(f"| [{title}]({page.name}) | {record['source']} |")
        verdicts += [f"| [{record_file.stem}]({page.name}) {row}" for row in _claim_rows(record)]
    index = [OPENING, "\n".join(verdicts), "\n## The sources\n", "\n".join(sources), ""]
    (pages / "index.md").write_text("\n".join(index), "utf-8")


def _claim_rows(record: dict) -> list[str]:
    rows = []
    for own in record["claims"]:
        claim, why = (own[key].replace("*", r"\*") for key in ("claim", "why"))
        rows.append(f"| {claim} | **{own['verdict']}** | {why} |")
    return rows


def _results(name: str, record: dict, needs_data: bool) -> Iterator[str]:
    layout = tomllib.loads(LAYOUTS.read_text("utf-8")).get(name, {})
    data_flag = " --data DIR" if needs_data else ""
    yield "## Results"
    yield f"**Source:** {record['source'].rstrip('.')}."
    yield f"**Data:** {record['data'].rstrip('.')}."
    yield f"```\nhydrolab reproduce {name} --size {record['size']}{data_flag}\n```"
    if commit := record.get("commit"):
        yield f"That command made this record, at commit `{commit}`."
    yield "\n".join(
        ["| The source's claim | Verdict | Why |", "|---|---|---|", *_claim_rows(record)]
    )
    yield LEGEND
    yield from tables([Figure(**figure) for figure in record["figures"]], layout)
    yield "### The size of our run, and how it differs"
    yield "\n".join(f"- {note}" for note in record["notes"])
