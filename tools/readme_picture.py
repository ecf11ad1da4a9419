"""Draw docs/water_values.png: the water values of the game's plant, with five years on top."""

from pathlib import Path

from hydrolab.course.game import rival

policy = rival()
figure = policy.plot_water_values(levels=41)
ax = figure.axes[0]
for _, year in policy.simulate(5, seed=4).groupby("path"):
    ax.plot(year["stage"], year["volume.start"], color="white", lw=1.2)
ax.set(xlabel="Week from May", ylabel="In store (GWh)")
ax.set_title("What water is worth, and the reservoir in five simulated years")
figure.axes[1].set_ylabel("Water value (€/MWh)")
figure.set_size_inches(9, 3.4)
figure.savefig(Path(__file__).parents[1] / "docs" / "water_values.png", dpi=90)
