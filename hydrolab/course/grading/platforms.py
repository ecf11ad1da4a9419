"""How learning platforms name what each learner has handed in.

Moodle            Full Name_PARTICIPANT_assignsubmission_file/NAME, or …_file_NAME
Canvas            lastfirst_[LATE_]USER_FILE_NAME, or lastfirst_USER_text.html
GitHub Classroom  ASSIGNMENT-submissions/ASSIGNMENT-login/NAME
"""

import re
from collections import Counter
from collections.abc import Sequence

MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_.*")
CANVAS = re.compile(
    r"(?P<name>[^.]*?)_?(LATE_)?(?<![^_])(?P<id>\d+|anon_[A-Za-z0-9]+)_"
    r"((?P<file>\d+)_.+|(text|link)\.html)"
)


def learners(names: Sequence[str], folder: str) -> dict[str, str]:
    """Whose each of these files or folders is, if a platform has named it. `folder` holds them."""
    matches = [match for name in names if (match := MOODLE.fullmatch(name))] or _canvas(names)
    if matches:
        people = {(match["name"], match["id"]) for match in matches}
        namesakes = Counter(name for name, _ in people)
        return {
            match.string: match["name"]
            if match["name"] and namesakes[match["name"]] == 1
            else f"{match['name']} ({match['id']})".lstrip()
            for match in matches
        }
    assignment = folder.removesuffix(".zip").removesuffix("submissions")
    if assignment.endswith("-") and assignment != folder.removesuffix(".zip"):
        return {
            name: name.removeprefix(assignment) for name in names if name.startswith(assignment)
        }
    return {}


def _canvas(names: Sequence[str]) -> list[re.Match[str]]:
    """Other names hold two numbers too, so take it for Canvas only where all else fits."""
    matches = [match for name in names if (match := CANVAS.fullmatch(name))]
    files = [(match["id"], match["file"]) for match in matches if match["file"]]
    owners = {match["id"] for match in matches}
    is_canvas = 2 * len(matches) > len(names) and len(set(files)) == len(files) and len(owners) > 1
    return matches if is_canvas else []
