"""Rank designs by the user's objective, or by several criteria with entropy weights."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from rankine_query.query.answer import Answer, Ranking
from rankine_query.query.finance.appraisal import heat_rejected_kw
from rankine_query.query.finance.terms import Array, Finance, Numbers, Schedule, schedule_of
from rankine_query.query.present.display import plant_label
from rankine_query.query.present.wording import OBJECTIVE_WORDS
from rankine_query.query.request import Request
from rankine_query.store.errors import InputError, Notice
from rankine_query.store.fluids import components
from rankine_query.store.records.candidate import Candidate
from rankine_query.store.records.design import Design

Ranked = TypeVar("Ranked")
AnyAnswer = TypeVar("AnyAnswer", bound=Answer)

# These objectives have the same optimum at any price: that of ln(power) − weight · ln(investment).
FIXED_WEIGHTS = {"power": 0.0, "exergy": 0.0, "sic": 1.0}
# With no more fluids than this in the field, each may show more than its best plant.
FEW_FLUIDS = 3
_STEP = 1e-4
# Differences this small are the search's noise, which scaling to 0-1 would blow up.
_SAME = 1e-6


def merit(
    objective: str,
    finance: Finance | Schedule,
    net_kw: Numbers,
    investment_eur: Numbers,
    heat_input_kw: Numbers,
) -> Numbers:
    """Return a smooth score that is higher for a better plant, and finite even where none pays.

    The investment is unscaled. The merit of ``npv`` is the NPV, and that of ``exergy`` the power,
    since a site's exergy is given. The paybacks and the IRR go by the profitability index. That
    orders plants exactly as they do, unless a staff or cooling cost rises at another rate than
    the price; ``best_first`` is exact even then.
    """
    schedule = schedule_of(finance) if isinstance(finance, Finance) else finance
    npv, rejected_kw = schedule.npv, heat_input_kw - net_kw
    match objective:
        case "npv":
            return npv.per_kw * net_kw - npv.cost(investment_eur, rejected_kw)
        case "power" | "exergy":
            return net_kw
        case "efficiency":
            return net_kw / heat_input_kw
        case "sic":
            return net_kw / investment_eur
        case "lcoe":
            levelized = schedule.levelized
            return levelized.per_kw * net_kw / levelized.cost(investment_eur, rejected_kw)
        case "break-even" if np.all(npv.per_eur_invested > 0):
            return schedule.npv_per_kw_and_price * net_kw / npv.cost(investment_eur, rejected_kw)
        case "break-even":  # A cheap loan and a quick write-off can outweigh the outlay.
            return -npv.cost(investment_eur, rejected_kw) / net_kw
        case "pi" | "irr" | "payback" | "discounted-payback":
            earned = npv.per_kw * net_kw - npv.per_kw_rejected * rejected_kw - npv.fixed
            return earned / investment_eur
    raise InputError(f"objective {objective!r} has no merit", "objective")


def best_first(designs: Iterable[Design], objective: str, finance: Finance) -> list[Design]:
    """Sort appraised designs by the objective. Those that never pay back go by their merit."""
    scale = schedule_of(finance).scale

    def key(design: Design) -> tuple[float, float]:
        exact = {
            "payback": -(design.payback_years or float("inf")),
            "discounted-payback": -(design.discounted_payback_years or float("inf")),
            "irr": -1.0 if design.irr is None else design.irr,
        }
        heat_kw = design.heat_input_kw
        if objective != "efficiency":
            heat_kw = design.net_power_kw + heat_rejected_kw(design)
        unscaled_eur = design.investment_eur / scale
        smooth = merit(objective, finance, design.net_power_kw, unscaled_eur, heat_kw)
        return exact.get(objective, 0.0), smooth

    return sorted(designs, key=key, reverse=True)


def weight_for(
    objective: str, finance: Finance | Schedule, kw: Array, eur: Array, heat_kw: Array
) -> Array:
    """Return what 1 % more investment costs the objective, over what 1 % more power gains it.

    At the optimum this is the front's own weight. Where nothing pays it is 1, the cheapest plant.
    """
    if objective in FIXED_WEIGHTS:
        return np.full_like(kw, FIXED_WEIGHTS[objective])
    now = merit(objective, finance, kw, eur, heat_kw)
    gain = merit(objective, finance, kw * (1 + _STEP), eur, heat_kw * (1 + _STEP)) - now
    loss = now - merit(objective, finance, kw, eur * (1 + _STEP), heat_kw)
    ratio = np.divide(loss, gain, out=np.ones_like(gain), where=gain > 0)
    return np.clip(ratio, 0.0, 1.0)


def pays(design: Design) -> bool:
    """Say whether an appraised design has a positive NPV."""
    return (design.npv_eur or 0.0) > 0


@lru_cache(maxsize=1024)
def why_unusable(fluid: str, bottom_fluid: str | None = None) -> str | None:
    """Say why no new plant should use these fluids, or return None if nothing speaks against it."""
    for part in (*components(fluid), *(components(bottom_fluid) if bottom_fluid else ())):
        if part.ozone_controlled:
            return f"{part.name} is banned in new plants, because it {part.excluded_reason}"
        if part.excluded_reason:
            return f"{part.name} is not fit for use: {part.excluded_reason}"
    return None


def usable_first(
    ranking: list[Ranked], plant: Callable[[Ranked], Design | Candidate]
) -> list[Ranked]:
    """Move the best plant that may be built to the head of a ranking."""
    for place, each in enumerate(ranking):
        if not why_unusable(plant(each).fluid, plant(each).bottom_fluid):
            return [each, *ranking[:place], *ranking[place + 1 :]]
    return ranking


def in_order(designs: Iterable[Design], request: Request) -> list[Design]:
    """Sort designs, best first. A banned or unusable fluid leads only if there is no other.

    Plants that lose money go by how near they come to paying, and not by their size.
    """
    objective, finance = request.choice.objective, request.finance
    ordered = best_first(designs, objective, finance)
    if objective == "npv":
        losing = [design for design in ordered if not pays(design)]
        ordered = [*filter(pays, ordered), *best_first(losing, "pi", finance)]
    return usable_first(ordered, lambda design: design)


def shortlist(fluids: Sequence[str], top: int) -> list[int]:
    """Return the places to show of a ranking of fluids: each fluid once, unless they are few."""
    first = {fluid: place for place, fluid in reversed(list(enumerate(fluids)))}
    places = sorted(first.values())
    if len(first) <= FEW_FLUIDS:
        places += [place for place in range(len(fluids)) if place not in places]
    return sorted(places[:top])


def undominated(points: Iterable[tuple[float, float]]) -> list[int]:
    """Return the indices of the front among (power, investment), by rising investment.

    It starts at the least specific cost. A smaller plant costs more for each kW, so it is the
    best by no objective wherever any plant pays.

    >>> undominated([(10, 50), (12, 70), (11, 80), (4, 30), (12, 75)])
    [0, 1]
    """
    front: list[tuple[int, float, float]] = []
    by_cost = sorted(enumerate(points), key=lambda each: (each[1][1], -each[1][0]))
    for index, (power, investment) in by_cost:
        if power > (front[-1][1] if front else 0):
            front.append((index, power, investment))
    start = min(range(len(front)), key=lambda at: front[at][2] / front[at][1], default=0)
    return [index for index, _, _ in front[start:]]


def _specific_power_kj_kg(design: Design) -> float | None:
    flow_kg_s = design.working_fluid_flow_kg_s
    return design.net_power_kw / flow_kg_s if flow_kg_s else None


# Han's six criteria: +1 where more is better, and the value, or None where it was not computed.
CRITERIA: dict[str, tuple[int, Callable[[Design], float | None]]] = {
    "net_power": (1, lambda design: design.net_power_kw),
    "specific_power": (1, _specific_power_kj_kg),
    "exergy_destroyed": (-1, lambda design: sum(design.exergy_destroyed_kw.values()) or None),
    "volume_ratio": (-1, lambda d: max((each.volume_ratio for each in d.expanders), default=None)),
    "investment": (-1, lambda design: design.investment_eur),
    "lcoe": (-1, lambda design: design.lcoe_eur_mwh),
}


def entropy_scores(criteria: Mapping[str, Sequence[float]]) -> Ranking:
    """Score alternatives on criteria for which more is better; negate the others first.

    After Han et al. 2017, Energies 10:1593, §4.3. Each criterion is scaled from 0 (worst) to 1
    (best), and weighs more if few stand out on it. Scores hold only within the set compared.

    >>> entropy_scores({"power": [1.0, 2.0, 3.0], "thrift": [5.0, 5.0, 5.0]})
    Ranking(weights={'power': 1.0, 'thrift': 0.0}, scores=[0.0, 0.5, 1.0])
    """
    scaled, information = {}, {}
    for name, values in criteria.items():
        worst, best = min(values), max(values)
        if math.isclose(worst, best, rel_tol=_SAME):
            scaled[name], information[name] = [1.0] * len(values), 0.0
            continue
        scaled[name] = [(value - worst) / (best - worst) for value in values]
        total = sum(scaled[name])
        shares = [each / total for each in scaled[name]]
        entropy = -sum(share * math.log(share) for share in shares if share > 0)
        information[name] = 1 - entropy / math.log(len(values))
    total = sum(information.values())
    weights = {
        name: each / total if total else 1 / len(criteria) for name, each in information.items()
    }
    scores = [
        sum(weight * value for weight, value in zip(weights.values(), row, strict=True))
        for row in zip(*scaled.values(), strict=True)
    ]
    return Ranking(weights, scores)


def rank_by_entropy(designs: Sequence[Design]) -> tuple[list[Design], Ranking]:
    """Sort appraised designs, best first, on those of Han's criteria that all of them have."""
    if not designs:
        return [], Ranking({}, [])
    criteria = {}
    for name, (sign, read) in CRITERIA.items():
        values = [sign * value for design in designs if (value := read(design)) is not None]
        if len(values) == len(designs):
            criteria[name] = values
    ranking = entropy_scores(criteria)
    order = sorted(range(len(designs)), key=lambda index: -ranking.scores[index])
    return (
        [replace(designs[index], tied_with_best=False) for index in order],
        Ranking(ranking.weights, [ranking.scores[index] for index in order]),
    )


def entropy_ranked(answer: AnyAnswer, verdict: Callable[[Design], str] | None = None) -> AnyAnswer:
    """Return the answer in the order of the entropy-weighted score.

    ``verdict`` says which design ranks first, for an answer whose designs share one name.
    """
    designs, ranking = rank_by_entropy(answer.designs)
    warnings, text = list(answer.warnings), answer.verdict
    missing = [name.replace("_", " ") for name in CRITERIA if name not in ranking.weights]
    if missing and designs:
        left_out = f"The ranking leaves out {', '.join(missing)}: only verified designs have them."
        warnings.append(Notice(left_out, "criteria_missing"))
    if len(designs) > 1:
        objective = OBJECTIVE_WORDS[answer.request.choice.objective]
        first = f"{plant_label(designs[0])} ranks first. By {objective} alone:"
        first = verdict(designs[0]) if verdict else first
        text = f"On {len(ranking.weights)} entropy-weighted criteria, {first} {text}"
        if why := why_unusable(designs[0].fluid, designs[0].bottom_fluid):
            text = f"{answer.verdict} {why}, though it has the best entropy-weighted score."
    return replace(answer, designs=designs, ranking=ranking, warnings=warnings, verdict=text)
