"""The paper's claims. Its two kinds of cut are compared under both kinds of uncertainty."""

from collections.abc import Mapping

from hydrolab.studies.study import Claim, verdict
from hydrolab.studies.variable_head.plan import UNCERTAINTIES


def claims(ours: Mapping[str, float]) -> list[Claim]:
    def both(name: str) -> list[float]:
        return [ours[name.format(kind)] for kind in UNCERTAINTIES]

    benders, strengthened = both("{}.benders.gap_percent"), both("{}.strengthened.gap_percent")
    is_tighter = [own <= 2 / 3 * other for own, other in zip(strengthened, benders, strict=True)]
    gains, margins = both("compared.{}.gain_percent"), both("compared.{}.gain_ci95")
    is_better = [gain > margin for gain, margin in zip(gains, margins, strict=True)]
    hoarded = both("compared.{}.benders_keeps_more")
    times = both("compared.{}.time_ratio")
    bent = ours["future_with_reserve.actual.non_concavity"]
    return [
        Claim(
            "Strengthened cuts give a much tighter bound than Benders cuts.",
            verdict(all(is_tighter), any(is_tighter)),
            f"Their gap is {_pair(strengthened, '%')}, and that of Benders cuts {benders[0]:.1f}% "
            f"and {benders[1]:.1f}%. Rule: a third less in both; partly if in one.",
        ),
        Claim(
            "Strengthened cuts give a clearly better policy.",
            verdict(all(is_better) and min(gains) >= 2, any(is_better)),
            f"It earns more by {_pair(gains, '%')}, give or take {max(margins):.1f}. The paper has "
            "over 4%. Rule: 2% in both; partly if one gain exceeds its 95% interval.",
        ),
        Claim(
            "The policy from Benders cuts hoards water.",
            verdict(min(hoarded) >= 5, max(hoarded) >= 5),
            f"Its main lake is fuller by {_pair(hoarded, '% of the capacity')}. Rule: 5% in both; "
            "partly if in one.",
        ),
        Claim(
            "Strengthened cuts take about five times as long.",
            verdict(all(3 <= ratio <= 7 for ratio in times), min(times) >= 1.5),
            f"They take {_pair(times, ' times as long')}. Rule: 3 to 7 times in both; partly if "
            "1.5 times or more.",
        ),
        Claim(
            "Uncertain prices slow the convergence greatly.",
            verdict(strengthened[1] >= 2 * strengthened[0], strengthened[1] > strengthened[0]),
            f"After as many iterations, strengthened cuts leave {_pair(strengthened, '%')}. Rule: "
            "twice the gap; partly if wider at all.",
        ),
        Claim(
            "The future profit is not far from concave.",
            verdict(bent < 2, bent < 5),
            f"It lies at most {bent:.2f}% of its range below its concave envelope. Rule: under 2%; "
            "partly if under 5%.",
        ),
    ]


def _pair(values: list[float], unit: str) -> str:
    return (
        f"{values[0]:z.1f}{unit} with inflow alone and {values[1]:z.1f}{unit} with all uncertainty"
    )
