"""Write docs/papers.md from the studies' records and their pages in docs/.

python tools/build_papers.py
"""

import json
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INVENTORY = "The paper's tables and figures"
OPENING = """\
<!-- Made by `python tools/build_papers.py` from hydrolab/studies/records. Do not edit. -->

# The papers, reproduced

Each source's published figures stand here beside ours. Ours are recorded runs, and each section
gives the command that makes them again. Published values are in *italics*. Long numbers are rounded
to three digits, or to whole units.

Where a source's data are not public, we use other data and say so. Then compare the findings and
the ratios, not the sums of money or the seconds."""


def page(root: Path = ROOT) -> str:
    from hydrolab.studies import STUDIES

    records = {path.stem: path for path in sorted(root.glob("hydrolab/studies/records/*.json"))}
    names = [name for name in dict.fromkeys([*STUDIES, *records]) if name in records]
    sections = {name: list(section(records[name], root / "docs" / f"{name}.md")) for name in names}
    contents = ["| Study | Source |", "|---|---|"]
    for heading, source, *_ in sections.values():
        title = heading.removeprefix("## ")
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        contents.append(f"| [{title}](#{anchor}) | {source.removeprefix('**Source:** ')} |")
    parts = [OPENING, "\n".join(contents), *(part for own in sections.values() for part in own)]
    return "\n\n".join(parts) + "\n"


def section(record_file: Path, manual_file: Path) -> Iterator[str]:
    from hydrolab.studies.study import Figure
    from tools.book.tables import tables

    name, record = record_file.stem, json.loads(record_file.read_bytes())
    manual = manual_file.read_text("utf-8") if manual_file.exists() else ""
    opening = re.match(r"# (.+?)\n\n(.+?)\n\n", manual, re.S)
    inventory = re.search(rf"^## {INVENTORY}\n(.+?)(?=^## |\Z)", manual, re.M | re.S)
    if not opening or not inventory:
        sys.exit(f"{manual_file} needs a title, a paragraph, and a section '## {INVENTORY}'.")
    layouts = tomllib.loads((ROOT / "tools" / "book" / "papers.toml").read_text("utf-8"))
    data = " --data DIR" if "--data" in manual else ""

    def moved(text: str) -> str:
        """Links within the study's page must still lead there."""
        return text.strip().replace("](#", f"]({manual_file.name}#")

    yield f"## {opening[1]}"
    yield f"**Source:** {record['source'].rstrip('.')}."
    yield f"{moved(opening[2])}\n[Its own page]({manual_file.name}) has the method."
    yield f"**Data:** {record['data'].rstrip('.')}."
    yield f"```\nhydrolab reproduce {name} --size {record['size']}{data}\n```"
    yield from tables([Figure(**figure) for figure in record["figures"]], layouts.get(name, {}))
    yield "### The size of our run, and how it differs"
    yield "\n".join(f"- {note}" for note in record["notes"])
    yield "### Each table and figure of the source"
    yield moved(inventory[1])


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT))
    (ROOT / "docs" / "papers.md").write_text(page(), "utf-8")
