"""The reservoir game on the screen."""

from typing import Any

import numpy as np

from hydrolab.course import game as rules
from hydrolab.course.explorer import Explorer, slider
from hydrolab.course.game import Game
from hydrolab.plots.style import BOUND, GREY, PRICE, WATER, Picture, mark_months, panels

COLOURS = dict(zip(rules.PLAYERS, [WATER, BOUND, GREY], strict=True))


class Board(Explorer):
    """It shows nothing that lies ahead, until the year is over."""

    def __init__(self, game: Game) -> None:
        import ipywidgets

        super().__init__(lambda: picture(game))
        self.game = game
        self._result: Any = None
        self._shown: Any = None
        self.news = ipywidgets.HTML(news(game))
        self.sale = slider("Sell (GWh)", 0, rules.TURBINE_GWH, 1, 4)
        self.button = ipywidgets.Button(description="Next week", button_style="primary")
        self.button.on_click(self._play_a_week)
        self._box.children = [self.news, ipywidgets.HBox([self.sale, self.button]), self.image]

    def _play_a_week(self, _button: Any) -> None:
        if not self.game.is_over:  # quick clicks can arrive after the button is disabled
            self.game.sell(self.sale.value)
            self.news.value = news(self.game)
            self.button.disabled = self.sale.disabled = self.game.is_over
            self._redraw(None)
            if self.game.is_over:
                self._keep_result()

    def _ipython_display_(self) -> None:
        """With an empty place above the board, for the result."""
        from IPython.display import display

        self._result = display({"text/plain": ""}, raw=True, display_id=True)
        self._shown = display(self._repr_mimebundle_(), raw=True, display_id=True)

    def _keep_result(self) -> None:
        """Widgets are not saved with a notebook, so a finished game turns into plain output."""
        if self._result and self._shown:
            self._result.update({"text/html": self.news.value}, raw=True)
            self._shown.update({"image/png": bytes(self.image.value)}, raw=True)


def news(game: Game) -> str:
    scores = game.scores()
    t = game.week
    income = scores["Income (k€)"]
    level = scores["In store (GWh)"]
    if game.is_over:
        share = income["You"] / income["Perfect foresight"]
        table = scores.to_html(float_format="{:,.0f}".format, border=0, col_space=120)
        table = table.replace("<td>", '<td style="text-align: right">')  # under their headings
        return f"<b>Year {game.seed} is over. You made {share:.1%} of the most.</b>{table}"
    return (
        f"<b>Week {t + 1} of {rules.WEEKS}: the price is {game.price[t]:.0f} €/MWh.</b> "
        f"You hold {level['You']:.1f} GWh, and {game.inflow_gwh[t]:.1f} flow in.<br>"
        f"So far you have earned {income['You']:,.0f} k€, and SDDP {income['SDDP']:,.0f} k€."
    )


def picture(game: Game) -> Picture:
    labels = ["In store (GWh)", "Sold (GWh)", "Price (€/MWh)", "Inflow (GWh)"]
    source = rules.rival().problem.source
    figure, axes = panels([("Month", label) for label in labels], source=source)
    figure.set_figheight(5)
    store, sold, price, inflow = axes
    weeks = np.arange(1, rules.WEEKS + 1)
    t = game.week
    for player in rules.PLAYERS if game.is_over else rules.PLAYERS[:2]:
        store.plot(game.levels_gwh(player), ".-", ms=4, color=COLOURS[player], label=player)
    sold.stairs(
        game.sales_gwh["You"],
        np.arange(t + 1) + 0.5,
        fill=True,
        color=WATER,
        alpha=0.4,
        label="You",
    )
    sold.plot(
        weeks[:t],
        game.sales_gwh["SDDP"][:t],
        "o",
        ms=4,
        color=BOUND,
        label="SDDP",
        clip_on=False,
        in_layout=False,
    )
    for ax, seen, usual, factors, colour in [
        (price, game.price, rules.USUAL_PRICE, rules.PRICE_FACTORS, PRICE),
        (inflow, game.inflow_gwh, rules.USUAL_INFLOW_GWH, rules.INFLOW_FACTORS, WATER),
    ]:
        ax.fill_between(
            weeks, usual * factors[0], usual * factors[-1], color=colour, alpha=0.15, lw=0
        )
        ax.plot(weeks, usual, color=GREY, lw=1, label="Mean, within its range")
        ax.plot(weeks[: t + 1], seen[: t + 1], "o", ms=4, color=colour, label="This year")
        ax.set_ylim(0, 1.25 * usual.max() * factors[-1])
    for ax, most in [(store, rules.CAPACITY_GWH), (sold, rules.TURBINE_GWH)]:
        ax.set(ylim=(0, 1.25 * most), yticks=np.linspace(0, most, 3))
    for ax in axes:
        mark_months(ax, rules.WEEKS, "May", at=1)
        ax.set_xlim(0, rules.WEEKS + 1)
        ax.legend(frameon=False, loc="upper left", ncols=3, fontsize=9, borderaxespad=0)
    return figure
