"""The picture of a comparison."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from exact_dp.api import Results
from radiology_env.support.charts import BLUE, GREEN, GREY, ORANGE, new_figure


def comparison_figure(results: Mapping[str, Results]) -> Figure:
    figure, ((costs, unserved),) = new_figure(
        10, 1.6 + 0.38 * len(results), 1, 2, sharey=True, width_ratios=(2.2, 1)
    )
    panels = (
        (
            costs,
            "Expected cost of a day, and gap to the optimum",
            {"waiting_cost": GREY, "overtime_cost": GREEN, "penalty_cost": "#52606d"},
        ),
        (unserved, "Patients left unserved", {"unserved_inpatients": ORANGE, "unserved_outpatients": BLUE}),
    )
    rows = np.arange(len(results))
    for axes, title, parts in panels:
        left = np.zeros(len(results))
        for field, colour in parts.items():
            amounts = np.array([getattr(result, field) for result in results.values()])
            axes.barh(rows, amounts, left=left, color=colour, label=field.replace("_", " ").capitalize())
            left += amounts
        axes.set_title(title, fontsize=11)
        axes.set_xlim(0, 1.17 * left.max() or 1)
    for row, result in enumerate(results.values()):
        costs.annotate(
            f"{result.gap:+.2%}", (result.expected_cost, row), (4, 0), textcoords="offset points", va="center"
        )
    costs.axvline(results["optimal"].expected_cost, color="black", linewidth=0.8, linestyle=":")
    costs.set_yticks(rows, list(results), parse_math=False)
    costs.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure
