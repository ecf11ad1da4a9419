"""The parts of the course, and three routes through it. A lesson is known by its number."""

from dataclasses import dataclass
from typing import NamedTuple

PARTS = {
    "Water values": ["00", "01", "02", "03", "04", "05", "06", "07", "08", "25"],
    "Uncertainty and risk": ["09", "10", "11"],
    "Production functions": ["12", "13", "14"],
    "Two time scales": ["15", "16", "17"],
    "Head and reserves": ["18", "19", "20"],
    "System models": ["21", "22"],
    "On your own": ["23", "24", "26", "27"],
}
GAME = "reservoir_game"


class Activity(NamedTuple):
    """Time outside the lessons, with the start of the names of any notebooks that it needs."""

    name: str
    minutes: int
    needs: str = ""


@dataclass(frozen=True)
class Route:
    """A session lists activities, and notebooks by the start of their names."""

    title: str
    advice: str
    goals: list[str]
    sessions: dict[str, list[str | Activity]]


BREAK = Activity("Break", 10)
EXERCISES = Activity("Exercises, in pairs", 40)
ROUTES = {
    "workshop": Route(
        "A three-hour workshop",
        "For people who work near hydropower, or are curious. Learners run the cells and the "
        "explorers. The exercises are to take home.",
        [
            "say what a water value is, and read one from the dual of a linear program",
            "work backwards through a small problem by hand",
            "read a table of water values, and say why it beat them in the game",
        ],
        {"The workshop": [GAME, "00", "01", BREAK, "04", "05", Activity("The game again", 10)]},
    ),
    "tutorial": Route(
        "A two-day tutorial",
        "For engineers and doctoral students who will build a model afterwards. Add breaks to "
        "these times. Ask learners to bring an inflow record and a price series of their own.",
        [
            "write down what is known at each decision, and solve a small tree exactly",
            "build SDP and SDDP in a few lines, and choose between them",
            "judge a policy by its bound and its simulation, with memory and with risk",
            "take their own plant from downloaded files to a report",
        ],
        {
            "Day 1": [GAME, "00", "01", EXERCISES, "02", "03", EXERCISES, "04", "05", EXERCISES],
            "Day 2": ["06", "07", EXERCISES, "08", "09", "11", EXERCISES, "23"],
        },
    ),
    "course": Route(
        "A twelve-week course",
        "For master's students. These are the times in class. Each lesson's exercises are "
        "homework, of one to two hours, and a capstone project takes about 25 hours.",
        [
            "derive, implement and test DP, SDP and SDDP",
            "model inflows, prices, risk, head, integers and reserves, and say what each costs",
            "choose a method and a time resolution for a plant or a power system",
            "turn water values into a bid, and test a policy on years that it has not seen",
            "repeat a published study, and explain where their result differs",
        ],
        {
            "Week 1": [GAME, "00", "01", "02"],
            "Week 2": ["03", "04", "05"],
            "Week 3": ["06", "07", "08"],
            "Week 4": ["25", "09"],
            "Week 5": ["10", "11", "12"],
            "Week 6": ["13", "14", "15"],
            "Week 7": ["16", "17", "18"],
            "Week 8": ["19", "20"],
            "Week 9": ["21", "22"],
            "Week 10": ["23", "24", Activity("Choose a capstone project", 30, "capstone")],
            "Week 11": ["26", "27", Activity("Project clinic: each team shows one check", 30)],
            "Week 12": [Activity("Presentations, and questions from another team", 120)],
        },
    ),
}
