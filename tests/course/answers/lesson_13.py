WRONG = [
    ("chain_power_mw", "np.cumsum(inflows)", "np.array(inflows)", "further down"),
    ("chain_power_mw", "np.minimum(passing, most)", "passing", "greatest flow"),
    ("kink_releases", " if release > 0", "", "too many"),
    ("share_out", "for _ in exact:", "for _ in [1]:", "Hand the surplus on"),
    (
        "group_leaders",
        "return regions[above[k][0]] != regions[k]",
        "return False",
        "border of a region",
    ),
    ("group_leaders", "most[k] - joined", "most[k]", "take up room"),
    ("kink_releases", "> 0", ">= 0", "too many"),
]
ALSO_RIGHT = []
