"""A route's notebooks and its timetable. Each notebook says itself how long it takes."""

import re

from hydrolab.course.material import cells_of, notebook_path, title_of
from hydrolab.course.syllabus import Activity, Route


def notebook_starts(route: Route) -> tuple[str, ...]:
    items = [item for session in route.sessions.values() for item in session]
    return tuple(filter(None, (item if isinstance(item, str) else item.needs for item in items)))


def activity_of(item: str | Activity, root: str = "") -> Activity:
    """A notebook is named by a link, from a page that reaches the course's folders by `root`."""
    if isinstance(item, Activity):
        return item
    path = notebook_path(item)
    opening = cells_of(path)[0]["source"]
    (minutes,) = re.findall(r"takes about (\d+) minutes", opening)
    return Activity(f"[{title_of(path)}]({root}{path.parent.name}/{path.name})", int(minutes))


def timetable(route: Route, root: str = "") -> str:
    """In Markdown, without the title."""
    rows = []
    for session, items in route.sessions.items():
        activities = [activity_of(item, root) for item in items]
        total = sum(activity.minutes for activity in activities)
        rows.append(f"| **{session}** | **{total // 60} h {total % 60:02}** |")
        rows += [f"| {activity.name} | {activity.minutes} min |" for activity in activities]
    goals = ";\n".join(f"- {goal}" for goal in route.goals)
    table = "\n".join(["| What | Time |", "|---|---|", *rows])
    return f"{route.advice}\n\nAfterwards, learners can:\n\n{goals}.\n\n{table}\n"
