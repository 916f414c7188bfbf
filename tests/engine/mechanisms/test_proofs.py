"""The arguments of docs/proofs.md that use nothing about the space, checked by Z3.

Homes and sites are sorts with no structure, and distance is any function of the two. A result holds if Z3 finds that
its premises and its negation have no model. Each has a control with one premise dropped, for which Z3 must find a
model: otherwise the premises might contradict each other, and prove anything.
"""

import pytest
from z3 import And, BoolSort, Const, DeclareSort, Exists, ForAll, Function, Implies, Not, Or, Real, RealSort, Solver

Home, Site = DeclareSort("Home"), DeclareSort("Site")
distance = Function("distance", Home, Site, RealSort())
order = Function("order", Site, RealSort())
home, liar = Const("home", Home), Const("liar", Home)
site, other, y, z = (Const(name, Site) for name in ("site", "other", "y", "z"))
ORDER_IS_STRICT = ForAll([site, other], Implies(order(site) == order(other), site == other))


def some(name, sort):
    """Return any set of homes or of sites."""
    return Function(name, sort, BoolSort())


def clearance(name, objects):
    """Return each site's clearance, and what defines it: no objector is nearer, and one is just so far."""
    value, nearest = Function(name, Site, RealSort()), Function(f"nearest for {name}", Site, Home)
    return value, And(
        ForAll([home, site], Implies(objects(home), value(site) <= distance(home, site))),
        ForAll([site], And(objects(nearest(site)), value(site) == distance(nearest(site), site))),
    )


def is_chosen(chosen, allowed, score):
    """No allowed site scores more, and none that scores as much comes earlier."""
    loses = Or(score(site) < score(chosen), And(score(site) == score(chosen), order(chosen) <= order(site)))
    return And(allowed(chosen), ForAll([site], Implies(allowed(site), loses)))


def result_3():
    """No objector, and no group of them, can move a facility farther from them all by other answers."""
    allowed, truth, told, lies = some("allowed", Site), some("truth", Home), some("told", Home), some("lies", Home)
    (true, true_is), (stated, stated_is) = clearance("true", truth), clearance("stated", told)
    premises = {
        "clearances": And(true_is, stated_is),
        "choices": And(is_chosen(y, allowed, true), is_chosen(z, allowed, stated)),
        "the others tell the truth": ForAll([home], Implies(Not(lies(home)), told(home) == truth(home))),
        "tie order": ORDER_IS_STRICT,
    }
    all_gain = ForAll([home], Implies(lies(home), And(truth(home), distance(home, z) > distance(home, y))))
    return premises, Not(And(lies(liar), all_gain))


def result_3_with_nobody_left():
    """If the only objectors fall silent, the facility may go anywhere, and still not all of them gain."""
    allowed, truth = some("allowed", Site), some("truth", Home)
    true, true_is = clearance("true", truth)
    premises = {"clearance": true_is, "choice": is_chosen(y, allowed, true), "z is allowed": allowed(z)}
    return premises, Exists([home], And(truth(home), distance(home, z) <= distance(home, y)))


def result_9():
    """`rest` is the total of those who tell the truth, and `own` that of the liars, who withhold it."""
    allowed = some("allowed", Site)
    rest, own = Function("rest", Site, RealSort()), Function("own", Site, RealSort())
    premises = {
        "the truth's site is best": is_chosen(y, allowed, lambda each: rest(each) + own(each)),
        "the lie's site is best": is_chosen(z, allowed, rest),
    }
    return premises, own(z) <= own(y)


def result_10():
    """A share that has a site within the cost of every site loses no more clearance than that."""
    land, share, objects, cost = some("land", Site), some("share", Site), some("objects", Home), Real("cost")
    clear, clear_is = clearance("clear", objects)
    between, stand_in = Function("between", Site, Site, RealSort()), Function("stand-in", Site, Site)
    premises = {
        "clearance": clear_is,
        "choices": And(is_chosen(y, land, clear), is_chosen(z, share, clear)),
        "cost": And(share(stand_in(y)), between(y, stand_in(y)) <= cost),
        "triangle": ForAll([home], distance(home, y) <= distance(home, stand_in(y)) + between(y, stand_in(y))),
    }
    return premises, clear(z) >= clear(y) - cost


def result_11():
    """If no lost objector lives inside the published circle, the loss changed nothing."""
    allowed, sent, counted = some("allowed", Site), some("sent", Home), some("counted", Home)
    (full, full_is), (published, published_is) = clearance("full", sent), clearance("published", counted)
    premises = {
        "clearances": And(full_is, published_is),
        "choices": And(is_chosen(y, allowed, published), is_chosen(z, allowed, full)),
        "nothing was added": ForAll([home], Implies(counted(home), sent(home))),
        "nobody is inside": ForAll([home], Implies(sent(home), distance(home, y) >= published(y))),
        "tie order": ORDER_IS_STRICT,
    }
    return premises, y == z


def result_12():
    """Withdrawing ends at the best fit site, for any score: a clearance or a total."""
    left, fit, score = some("left", Site), some("fit", Site), Function("score", Site, RealSort())
    premises = {
        "choices": And(is_chosen(y, left, score), is_chosen(z, fit, score)),
        "it ends at a fit site": fit(y),
        "no fit land is withdrawn": ForAll([site], Implies(fit(site), left(site))),
        "tie order": ORDER_IS_STRICT,
    }
    return premises, y == z


def result_13():
    """A few true objectors, and nobody inside the circle, settle the site."""
    allowed, true, few = some("allowed", Site), some("true", Home), some("few", Home)
    (right, right_is), (published, published_is) = clearance("right", true), clearance("published", few)
    premises = {
        "clearances": And(right_is, published_is),
        "the few alone give the site": is_chosen(y, allowed, published),
        "the right site": is_chosen(z, allowed, right),
        "the few truly object": ForAll([home], Implies(few(home), true(home))),
        "nobody is inside": ForAll([home], Implies(true(home), distance(home, y) >= published(y))),
        "tie order": ORDER_IS_STRICT,
    }
    return premises, And(y == z, right(y) == published(y))


def is_fewest(chosen, allowed, in_range, clear):
    """No allowed site has less in range, and of those with as little, it is chosen by its clearance."""
    has_no_less = ForAll([site], Implies(allowed(site), in_range(site) >= in_range(chosen)))
    return And(
        has_no_less, is_chosen(chosen, lambda each: And(allowed(each), in_range(each) == in_range(chosen)), clear)
    )


def result_15():
    """`own` is the weight of the liars in range, who withhold it, and `rest` that of the others."""
    allowed, truth, told, lies = some("allowed", Site), some("truth", Home), some("told", Home), some("lies", Home)
    (true, true_is), (stated, stated_is) = clearance("true", truth), clearance("stated", told)
    rest, own = Function("rest", Site, RealSort()), Function("own", Site, RealSort())
    premises = {
        "clearances": And(true_is, stated_is),
        "choices": And(
            is_fewest(y, allowed, lambda each: rest(each) + own(each), true), is_fewest(z, allowed, rest, stated)
        ),
        "the others tell the truth": ForAll([home], Implies(Not(lies(home)), told(home) == truth(home))),
        "a liar in range of the farther site is in range of the nearer": own(z) <= own(y),
        "tie order": ORDER_IS_STRICT,
    }
    all_gain = ForAll([home], Implies(lies(home), And(truth(home), distance(home, z) > distance(home, y))))
    return premises, Not(And(lies(liar), all_gain))


def result_15_for_the_observer():
    """`known` is the weight in range of the few who were verified, and `unknown` that of the other true objectors."""
    allowed, true, few = some("allowed", Site), some("true", Home), some("few", Home)
    (right, right_is), (published, published_is) = clearance("right", true), clearance("published", few)
    known, unknown = Function("known", Site, RealSort()), Function("unknown", Site, RealSort())
    premises = {
        "clearances": And(right_is, published_is),
        "the few alone give the site": is_fewest(y, allowed, known, published),
        "the right site": is_fewest(z, allowed, lambda each: known(each) + unknown(each), right),
        "the few truly object": And(ForAll([home], Implies(few(home), true(home))), ForAll([site], unknown(site) >= 0)),
        "nobody is inside": ForAll([home], Implies(true(home), distance(home, y) >= published(y))),
        "nobody else is in range": unknown(y) == 0,
        "tie order": ORDER_IS_STRICT,
    }
    return premises, y == z


CONTROLS = {
    result_15: ["tie order", "a liar in range of the farther site is in range of the nearer"],
    result_15_for_the_observer: ["nobody is inside", "nobody else is in range"],
    result_3: ["tie order", "the others tell the truth"],
    result_3_with_nobody_left: ["z is allowed"],
    result_9: ["the truth's site is best"],
    result_10: ["triangle"],
    result_11: ["tie order", "nobody is inside", "nothing was added"],
    result_12: ["tie order", "no fit land is withdrawn"],
    result_13: ["tie order", "nobody is inside", "the few truly object", "the few alone give the site"],
}


def counterexample(premises, claim):
    solver = Solver()
    solver.add(*premises.values(), Not(claim))
    return str(solver.check())


@pytest.mark.parametrize("result", CONTROLS)
def test_the_result_follows(result):
    assert counterexample(*result()) == "unsat"


@pytest.mark.parametrize(("result", "dropped"), [(result, each) for result in CONTROLS for each in CONTROLS[result]])
def test_it_fails_without_a_premise(result, dropped):
    premises, claim = result()
    del premises[dropped]
    assert counterexample(premises, claim) == "sat"
