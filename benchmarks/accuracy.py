"""The instant and the refined answer on fresh sites, against the optimum of each candidate."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks import truth
from benchmarks.figures import Figure
from benchmarks.truth import Options
from rankine_query.query import api
from rankine_query.query.engine.candidates import field_for
from rankine_query.query.engine.predict import predict
from rankine_query.query.engine.survey import survey
from rankine_query.query.input.build import build_request
from rankine_query.store.errors import NotCoveredError
from rankine_query.store.paths import SHIPPED
from rankine_query.store.records.candidate import Candidate
from rankine_query.store.records.design import Design

SEED = 14142
OBJECTIVES = {"npv": "NPV", "power": "power"}
# A design that the physics finds infeasible counts as wholly wrong.
_INFEASIBLE = [1e-9, 1e-9, -np.inf]


class Group(NamedTuple):
    """Sites of one kind, with the targets for the median error and for the 99th percentile."""

    name: str
    drawn: Callable[..., Options]
    count: int
    median: float
    bound: float


USUAL = Group("Defaults", truth.usual_site, 300, 0.5, 4)
GROUPS = (
    USUAL,
    Group("Changed assumptions", truth.site_with_own_assumptions, 80, 1, 5),
    Group("Jacket water", truth.engine_site, 30, 1, 5),
)


class Compared(NamedTuple):
    """A predicted design, and the true kW, investment and NPV of its candidate."""

    design: Design
    true: list[float]


def compared(site: Options) -> dict[str, list[Compared]]:
    """Compare the five best predictions for each objective. There are none beyond the models."""
    found = {}
    for objective in OBJECTIVES:
        try:
            designs = predict(build_request(site | {"objective": objective})).designs
        except NotCoveredError:
            designs = []
        found[objective] = []
        for design in designs:
            candidate = Candidate(**{f.name: getattr(design, f.name) for f in fields(Candidate)})
            true = truth.optima(site, candidate).get(objective, _INFEASIBLE)
            found[objective].append(Compared(design, true))
    return found


def field_optima(site: Options) -> list[dict[str, list[float]]]:
    """Optimize every candidate of the default field, and leave out the infeasible ones."""
    request = build_request(site)
    unit = survey(request.site, request.assumptions).unit
    field = field_for(unit, request.choice, request.assumptions)
    return [found for each in field.candidates if (found := truth.optima(site, each))]


def refined(site: Options) -> dict[str, Any]:
    """Refine with ``top=1``, the least that refinement ever does."""
    names = ("net_power_kw", "npv_eur", "profitability_index", "audit")
    models = hashlib.sha256((SHIPPED / "models" / "default.npz").read_bytes()).hexdigest()[:12]

    def work() -> dict[str, Any]:
        return {
            objective: {name: design.to_dict()[name] for name in names}
            for objective in OBJECTIVES
            for design in api.recommend(
                **site, objective=objective, top=1, save=False, jobs=1
            ).designs
        }

    return truth.kept(f"refined-{models}", site, work)


def _share(name: str, holds: Any, at_least: float | None, at_most: float | None = None) -> Figure:
    return Figure(name, 100 * float(np.mean(holds)), "%", at_most, at_least)


def prediction_figures(group: Group, sites: list[dict[str, list[Compared]]]) -> Iterator[Figure]:
    answered = [bool(site[objective]) for site in sites for objective in OBJECTIVES]
    yield _share(f"{group.name}, {len(sites)} sites: answered at once", answered, None)
    for objective, word in OBJECTIVES.items():
        pairs = [pair for site in sites for pair in site[objective]]
        power = np.array([100 * abs(d.net_power_kw / true[0] - 1) for d, true in pairs])
        cost = np.array([100 * abs(d.investment_eur / true[1] - 1) for d, true in pairs])
        of = f"{group.name}, five best by {word}"
        yield Figure(f"{of}: median error of power", float(np.median(power)), "%", group.median)
        yield _share(f"{of}: power within {group.bound} %", power <= group.bound, 99)
        yield Figure(f"{of}: median error of investment", float(np.median(cost)), "%")
        for at, key in enumerate(("net_power_interval_kw", "investment_interval_eur")):
            inside = [getattr(d, key)[0] <= true[at] <= getattr(d, key)[1] for d, true in pairs]
            yield _share(f"{of}: {('power', 'investment')[at]} inside its interval", inside, 87, 95)


def refinement_figures(answers: list[dict[str, Any]], optima: list[Any]) -> Iterator[Figure]:
    strong, rich, cheap = [], [], []
    for answer, field in zip(answers, optima, strict=True):
        if not field:
            continue
        best_kw = max(each["power"][0] for each in field)
        strong.append(answer.get("power", {}).get("net_power_kw", 0) >= 0.995 * best_kw)
        design = answer.get("npv", {"npv_eur": -np.inf, "profitability_index": -np.inf})
        _, investment_eur, npv_eur = max((each["npv"] for each in field), key=lambda e: e[2])
        if npv_eur > 0:
            rich.append(design["npv_eur"] >= npv_eur - 0.01 * investment_eur)
        else:
            best = max(1 + npv / eur for _, eur, npv in (each["npv"] for each in field))
            cheap.append(design["profitability_index"] >= best - 0.01)
    yield _share("Refined first choice within 0.5 % of the best power", strong, 99)
    yield _share(f"Its NPV within 1 % of the investment from the best ({len(rich)} pay)", rich, 99)
    yield _share(f"Where none pays, its PI within 0.01 of the best ({len(cheap)} sites)", cheap, 99)
    audits = [design["audit"] for answer in answers for design in answer.values()]
    passed = [each["passed"] for each in audits]
    yield _share(f"Refined designs that pass the audit, of {len(audits)}", passed, 100)
    least_k = min(each["least_pinch_margin_k"] for each in audits)
    yield Figure("Their least pinch, less its limit", least_k, "K", at_least=-0.1)
    worst = max(each["energy_balance_error"] for each in audits)
    yield Figure("Their worst energy balance", worst, at_most=1e-6)


def run(seed: int = SEED, jobs: int = -1) -> list[Figure]:
    def for_each(work: Callable[[Options], Any], group: Group) -> list[Any]:
        sites = truth.random_sites(group.count, seed, group.drawn)
        return Parallel(jobs, batch_size=1)(map(delayed(work), sites))

    figures = [f for group in GROUPS for f in prediction_figures(group, for_each(compared, group))]
    return [*figures, *refinement_figures(for_each(refined, USUAL), for_each(field_optima, USUAL))]
