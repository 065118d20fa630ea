"""Answer a request: survey the site, predict or search, and give the verdict and the warnings."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from rankine_query.query.answer import Answer
from rankine_query.query.engine.cautions import plant_cautions, site_cautions
from rankine_query.query.engine.coverage import NoCandidateError
from rankine_query.query.engine.environment import assess, best_by_safety_class
from rankine_query.query.engine.rank import pays, why_unusable
from rankine_query.query.engine.run import MODEL_FAILED, guarded
from rankine_query.query.engine.survey import Survey, survey
from rankine_query.query.finance import Outlook, appraise_all, outlook_of
from rankine_query.query.finance.terms import Finance, schedule_of
from rankine_query.query.input.plausibility import site_warnings
from rankine_query.query.present.display import Display, plant_name
from rankine_query.query.request import Request
from rankine_query.store.errors import NotCoveredError, Notice, RankineError
from rankine_query.store.fluids import FLUID_GROUPS
from rankine_query.store.records.candidate import Candidate
from rankine_query.store.records.design import Design
from rankine_query.surrogates.library import library

Method = Callable[[Request, Survey], Answer]
TOO_POOR, RANKS_LOWER = "too_poor", "ranks_lower"
_LEADS = {
    "likely": "Likely to pay",
    "uncertain": "May or may not pay",
    "unlikely": "Unlikely to pay",
}
_display = lru_cache(maxsize=64)(Display.of)
_SCOPES = {"project": " as a whole project", "supply": " as supplied"}


def answer_by(
    request: Request,
    *,
    predict: Method | None = None,
    search: Method | None = None,
    fall_back: Callable[[str], str] = str,
) -> Answer:
    """Survey the site, and answer with ``predict``, or with ``search`` where that cannot.

    ``fall_back`` turns the reason why it cannot into a warning. Without ``search``, a question
    that the surrogates do not cover raises ``NotCoveredError``.
    """
    surveyed = survey(request.site, request.assumptions)
    if surveyed.too_poor:
        return no_plant(request, surveyed, Notice(surveyed.too_poor, TOO_POOR))
    warnings: list[str] = []
    try:
        try:
            if predict:
                return predict(request, surveyed)
        except NotCoveredError as error:
            if not search:
                raise
            warnings = [Notice(fall_back(str(error)), "from_first_principles"), *library().warnings]
        assert search, "an answer needs a method"
        answer = search(request, surveyed)
    except NoCandidateError as error:
        answer = no_plant(request, surveyed, error.notice, dropped=error.dropped)
    warnings = [*site_warnings(request), *warnings, *answer.warnings]
    return replace(answer, warnings=list(dict.fromkeys(warnings)))


def _appraised(designs: Sequence[Design], requests: Sequence[Request]) -> list[Design]:
    # Only the default cost model tells the plant as supplied from the whole project.
    scoped = [
        design.but(investment_by_scope_eur={"project": design.investment_eur})
        if request.assumptions.cost_model == "default"
        else design
        for design, request in zip(designs, requests, strict=True)
    ]
    return appraise_all(scoped, [request.finance for request in requests])


def finished(design: Design, request: Request) -> Design:
    """Appraise and assess a design that comes from the physics or from a surrogate."""
    return assess(_appraised([design], [request])[0], request)


def finish_all(
    designs: Sequence[Design], requests: Sequence[Request]
) -> list[Design | RankineError]:
    """Finish many designs at once. One that fails gives its error, and stops no other."""
    pairs = zip(_appraised(designs, requests), requests, strict=True)
    return [guarded(lambda pair: assess(*pair), pair) for pair in pairs]


def plant_outlook(design: Design) -> Outlook:
    """Say how likely a plant is to pay. One that may not be built cannot pay."""
    unusable = why_unusable(design.fluid, design.bottom_fluid)
    return outlook_of(0.0 if unusable else design.probability_of_paying or 0.0)


def odds_in_words(design: Design) -> str:
    """Say how likely a plant is to pay, as in "Likely to pay (about 8 in 10)"."""
    chance = design.probability_of_paying or 0.0
    tenths = int(10 * chance + 0.5)
    odds = {0: "under 1", 10: "over 9"}.get(tenths) or f"about {tenths}"
    if why := why_unusable(design.fluid, design.bottom_fluid):
        return f"{why}. On paper its odds of paying are {odds} in 10"
    return f"{_LEADS[plant_outlook(design)]} ({odds} in 10)"


def _turning_points(best: Design, finance: Finance, display: Display) -> str:
    """Name the price, and the investment, at which the NPV would change its sign."""
    price = best.break_even_price_eur_mwh or 0.0
    price_words, cost_words = ("below", "costs more") if pays(best) else ("above", "cost less")
    changes = [f"{price_words} {display.show('price', price)}"] if price > 0 else []
    schedule = schedule_of(finance)
    if schedule.npv.per_eur_invested > 0:
        eur = (
            best.investment_eur
            + (best.npv_eur or 0) * schedule.scale / schedule.npv.per_eur_invested
        )
        if eur > 0:
            changes.append(f"if it {cost_words} than {display.show('money', eur)}")
    result = "loses money" if pays(best) else "would pay"
    return f" It {result} {', or '.join(changes)}." if changes else ""


def verdict(best: Design, request: Request) -> str:
    """Say how likely a plant is to pay, what it gives and costs, and what would change that."""
    finance, display = request.finance, _display(request.finance, request.options.get("units"))
    name, show = plant_name(best), display.show
    if best.net_power_kw <= 0:
        return f"It gives no power: {name} needs more for its pumps and fans."
    if request.choice.objective == "npv" and best.weight is not None and not pays(best):
        name = f"the nearest to paying, {name},"
    about = "about " if best.stage == "predicted" else ""
    units = f" in {best.units} identical units" if best.units > 1 else ""
    scope = _SCOPES[finance.cost_scope] if best.investment_by_scope_eur else ""
    back = f" and pays back in {show('years', best.payback_years)}" if pays(best) else ""
    named = (why_unusable(fluid) for fluid in request.choice.fluids if fluid not in FLUID_GROUPS)
    banned = next(filter(None, named), None)
    return (
        f"{odds_in_words(best)}. {name[0].upper()}{name[1:]} gives {about}"
        f"{show('power', best.net_power_kw)}{units} for {show('money', best.investment_eur)}"
        f"{scope}. At {display.stated('price', finance.price_eur_mwh)} it has an NPV of "
        f"{show('money', best.npv_eur)}{back}.{_turning_points(best, finance, display)}"
        + (f" {banned}." if banned and not why_unusable(best.fluid, best.bottom_fluid) else "")
    )


def _warnings(request: Request, designs: Sequence[Design]) -> Iterator[Notice]:
    yield from site_cautions(request)
    yield from plant_cautions(designs[0], request)
    if designs[0].units > 1:
        yield Notice(
            f"the source is too large for one plant, and is split among {designs[0].units} "
            "identical units; powers, flows and money are their totals",
            "several_units",
        )
    for design in designs:
        if why := why_unusable(design.fluid, design.bottom_fluid):
            yield Notice(why, "excluded_fluid")


def _coded(dropped: Mapping[str, str] | None) -> dict[str, str]:
    """Give the reasons of the user's filters a code, where they have none of their own."""
    return {
        fluid: why if isinstance(why, Notice) else Notice(why, "filtered")
        for fluid, why in (dropped or {}).items()
    }


def answer_with(
    request: Request,
    surveyed: Survey,
    designs: list[Design],
    *,
    warnings: Sequence[str] = (),
    dropped: Mapping[str, str] | None = None,
    ranking: Sequence[Design] | None = None,
) -> Answer:
    """Build the answer that shows ``designs``, which are finished and best first.

    ``ranking`` may hold more designs than are shown. A fluid that is shown is not ``dropped``.
    """
    shown, ranking = {design.fluid for design in designs}, designs if ranking is None else ranking
    return Answer(
        request=request,
        verdict=verdict(designs[0], request),
        outlook=plant_outlook(designs[0]),
        designs=designs,
        warnings=list(
            dict.fromkeys([*site_warnings(request), *warnings, *_warnings(request, designs)])
        ),
        dropped={fluid: why for fluid, why in _coded(dropped).items() if fluid not in shown},
        source=surveyed.to_dict(),
        best_by_safety_class=best_by_safety_class(ranking) if ranking else {},
    )


def no_plant(
    request: Request,
    surveyed: Survey,
    reason: Notice,
    *,
    warnings: Sequence[str] = (),
    dropped: Mapping[str, str] | None = None,
) -> Answer:
    """Build the answer that has no design, and says why."""
    lead = "This source is too poor for any plant" if reason.code == TOO_POOR else "No plant"
    return Answer(
        request=request,
        verdict=Notice(f"{lead}: {reason}.", reason.code),
        warnings=[*site_warnings(request), *warnings, reason],
        dropped=_coded(dropped),
        source=surveyed.to_dict(),
    )


def failure_warnings(refusals: Sequence[tuple[Candidate, Notice]]) -> list[Notice]:
    """Return a warning for each candidate on which the model failed."""
    failed = dict.fromkeys(each for each in refusals if each[1].code == MODEL_FAILED)
    return [Notice(f"for {candidate.label}, {why}", why.code) for candidate, why in failed]


def commonest_reason(refusals: Sequence[tuple[Candidate, Notice]]) -> Notice:
    """Say why no candidate has a plant, with an example of the commonest kind of reason."""
    if len({candidate.fluid for candidate, _ in refusals}) == 1:
        return refusals[0][1]
    code = Counter(why.code for _, why in refusals).most_common(1)[0][0]
    candidate, why = next(each for each in refusals if each[1].code == code)
    return Notice(f"no fluid works here; for {candidate.fluid}, {why}", code)
