"""Claims that print a formula, a polynomial or a number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from nullcline.claims import polynomials
from nullcline.claims.balls import Program, plain, vanishes
from nullcline.claims.charts import shortest_form
from nullcline.claims.comparing import Result, Trial, compare, pairings, probe
from nullcline.claims.document import Claim
from nullcline.claims.loci import Derived, Given, Locus, Point
from nullcline.claims.numbers import Digits, PrintedNumber, printed_numbers
from nullcline.claims.outcome import BY_SEARCH, Outcome, undecided
from nullcline.claims.printed import Fixes, Rounded
from nullcline.claims.repair import Repairer
from nullcline.claims.subject import Place, Subject
from nullcline.claims.targets import Target, reproductions, resemblance, stand_in, targets
from nullcline.errors import UndecidedError
from nullcline.typeset.formulas import text

_REPAIR_POINTS = 4
_LONGEST_DIFFERENCE = 25  # operations


def judge_formula(subject: Subject, claim: Claim, fixes: Fixes, explain: bool) -> Outcome:
    return FormulaJudge(subject, claim, fixes).judge(explain)


class FormulaJudge:
    def __init__(self, subject: Subject, claim: Claim, fixes: Fixes) -> None:
        self.subject, self.claim, self.fixes = subject, claim, fixes
        self.is_polynomial = claim.kind == "polynomial" or claim.variable is not None

    def judge(self, explain: bool) -> Outcome:
        claim, place = self.claim, self.place(self.claim.given)
        if not place.occupied:
            return no_such_equilibrium(self.subject, claim, place)
        if claim.printed is None:
            return undecided("", self._shown_alone(place))
        numbers = printed_numbers(claim) if claim.given is not None and not self.is_polynomial else []
        cases = [(1, number) for number in numbers] or [(branch, None) for branch in claim.printed.branches]
        outcomes = [self._one_value(place, branch, number, explain) for branch, number in cases]
        outcome = max(outcomes, key=lambda o: (o.verdict == "differs", not o.agrees, o.evidence == "sampled"))
        if place.outside and not any(point.inside for group in place.every_group(1) for point in group):
            outcome = outcome.hinted(f"{place.name} lies outside the domain{' here' * (claim.given is not None)}.")
        return outcome

    def place(self, given: Given | None) -> Place:
        subject, claim = self.subject, self.claim
        if claim.kind == "R0":
            if subject.derivation.totals and not set(subject.dynamics.names).isdisjoint(given or ()):
                raise UndecidedError("R0 is derived for the totals of the default initial state; name them in the spec")
            loci = [locus for part in reproductions(subject, claim) for locus in subject.roots_of(part.at)]
            place = subject.place_on(loci, given)
        else:
            place = subject.place_of(claim.at, given, pinned=claim.kind != "coordinate")
        # Papers list roots that are never feasible too, under a label of their own or with ±.
        both = claim.printed is not None and len(claim.printed.branches) > 1
        if claim.at and (not place.occupied or (claim.kind == "coordinate" and (claim.at.shared or both))):
            return subject.kept.setdefault(("outside", place), replace(place, outside=True))
        return place

    def targets(self, locus: Locus, printed: sp.Expr) -> list[Target]:
        if self.is_polynomial:
            return polynomials.targets(self.subject, self.claim, locus, printed)
        return targets(self.subject, self.claim, locus, self.fixes)

    def trials(self, place: Place, printed: sp.Expr, **how: object) -> list[Trial]:
        pairs = ((locus, target) for locus in place.occupied for target in self.targets(locus, printed))
        return [Trial(locus, target, printed, **how) for locus, target in pairs]  # type: ignore[arg-type]

    def _shown_alone(self, place: Place) -> sp.Basic | str | None:
        locus = place.occupied[0]
        if self.claim.kind == "polynomial":
            return polynomials.derived_polynomial(locus, self.claim.index[0])
        found = [] if self.is_polynomial else self.targets(locus, sp.S.Zero)
        return found[0].shown if len(found) == 1 else None

    def _one_value(self, place: Place, branch: int, number: PrintedNumber | None, explain: bool) -> Outcome:
        subject, claim = self.subject, self.claim
        assert claim.printed is not None
        if number is not None:
            printed = sp.Rational(number.real.value) + sp.I * sp.Rational(number.imaginary.value if number.imaginary else 0)
        else:
            printed = subject.expression(claim.printed, self.fixes, branch)
        trials = self.trials(place, printed, number=number)
        result = compare(place, trials, claim.given)
        if result.holds is False and number is None and claim.given is not None:
            result = self._to_its_digits(place, branch) or result
        if result.holds is None:
            return undecided("The two sides could not be evaluated at any sample.", trials[0].target.shown)
        if result.holds:
            outcome = self._agreement(place, trials, result, number)
        elif explain:
            outcome = self._difference(place, trials, result.points, number)
        else:
            outcome = Outcome("differs")
        return replace(outcome, probe=probe(place, trials, number)) if number else outcome

    def _to_its_digits(self, place: Place, branch: int) -> Result | None:
        """At given values, the decimals in a formula may be rounded."""
        assert self.claim.printed is not None
        rounded: Rounded = {}
        printed = self.subject.expression(self.claim.printed, self.fixes, branch, rounded)
        if not rounded:
            return None
        intervals = {name: Digits(*digits).enclosure() for name, digits in rounded.items()}
        result = compare(place, self.trials(place, printed, rounded=intervals), self.claim.given)
        return result if result.holds else None

    def _agreement(self, place: Place, trials: Sequence[Trial], result: Result, number: PrintedNumber | None) -> Outcome:
        trial = result.trial or trials[0]
        outcome = Outcome("agrees", result.evidence, result.samples, trial.target.shown).hinted(trial.target.remark)
        if number is not None:
            point = next(p for group in place.only(trial.locus).every_group(1) for p in group if trial.holds(p))
            return replace(outcome, derived=number.real.written(plain(trial.sides(point)[1])))
        if self.claim.kind == "polynomial":
            return polynomials.agreement(outcome, trial, self.claim.index[0])
        return outcome

    def _difference(
        self, place: Place, trials: Sequence[Trial], points: Sequence[Point], number: PrintedNumber | None
    ) -> Outcome:
        def distance(pair: tuple[Trial, Point]) -> float:
            printed, derived = pair[0].sides(pair[1])
            return float(abs(printed - derived)) if (printed - derived).is_finite() else 0.0

        pairs = sorted(pairings(points, trials), key=distance)
        if number is None and len(pairs) > 1:
            pairs.sort(key=lambda pair: -resemblance(pair[0].printed, pair[0].target, pair[0].locus))
        outcome = Outcome("differs", "proved" if place.pool.inputs and place.complete and not number else "numeric")
        trial = pairs[0][0]
        if number is None:
            rest = [other for other in trials if other not in [pair[0] for pair in pairs]]
            outcome, trial = self._explained(outcome, [*dict.fromkeys(pair[0] for pair in pairs), *rest])
        shown, point = next((pair for pair in pairs if pair[0].target == trial.target), pairs[0])
        printed, derived = map(plain, shown.sides(point))
        free = Program([shown.printed]).names - set(point.values)
        outcome = replace(outcome, witness=self.subject.witness(point, printed, derived, strangers=sorted(free)))
        if number is not None:
            outcome = replace(outcome, derived=number.real.written(derived))
            outcome = outcome.hinted(number.real.slip(derived) if isinstance(derived, float) and not number.imaginary else "")
        return outcome.hinted("" if place.complete else BY_SEARCH)

    def _explained(self, outcome: Outcome, trials: Sequence[Trial]) -> tuple[Outcome, Trial]:
        """With the likeliest target, and the repair that leads to it."""
        subject, claim, general = self.subject, self.claim, self.place(None)
        assert claim.printed is not None
        samples = {
            locus: [group[0].values for group in general.only(locus).groups(_REPAIR_POINTS)] if locus in general.loci else []
            for locus in dict.fromkeys(trial.locus for trial in trials)
        }
        usable = [trial for trial in trials if samples[trial.locus] and trial.target.value is not None]
        if self.is_polynomial:
            trial = trials[0]
            outcome = replace(outcome, derived=trial.target.shown)
            if usable:
                return polynomials.explained(outcome, subject, claim, self.fixes, usable, samples)
            return outcome, trial
        repairers = {locus: Repairer(subject, claim.printed, self.fixes, points) for locus, points in samples.items()}
        attempts = [(Repairer.single, trial) for trial in usable[:8]] + [(Repairer.several, t) for t in usable[:1]]
        found = ((trial, repairs) for how, trial in attempts if (repairs := how(repairers[trial.locus], trial.target.value)))
        trial, repairs = next(found, (trials[0], []))
        sure = bool(repairs) or len(trials) == 1 or claim.kind != "eigenvalue"
        value = stand_in(trial.target, trial.locus) if sure else None
        outcome = replace(outcome, derived=trial.target.shown, repairs=tuple(repairs), value=value)
        if repairs and claim.kind == "coordinate":
            subject.kept["repaired at", claim] = trial.locus
        if not repairs and trial in usable:
            outcome = outcome.hinted(self._remark(trial, samples[trial.locus][0]))
        if claim.given is None and printed_numbers(claim):
            at_defaults = FormulaJudge(subject, replace(claim, given={}), self.fixes).judge(explain=False)
            if at_defaults.agrees and claim.printed.text.strip() != "0":
                outcome = replace(outcome, repairs=(), hints=("It is right at the default values; for those alone, add with = {}.",))
        return outcome, trial

    def _remark(self, trial: Trial, values: Given) -> str:
        """What can be said where no slip explains it."""
        printed, derived = trial.printed, trial.target.value
        if self.claim.kind == "R0":
            squares = Program([printed - derived**2, printed**2 - derived])(values)
            if any(map(vanishes, squares)):
                which = "square" if vanishes(squares[0]) else "square root"
                return f"It is the {which} of the next-generation R0, so the threshold 1 is the same."
        if trial.target.root_of is not None or any(f.strangers for f in self.claim.formulas):
            return ""
        gap, ratio = (shortest_form(form, trial.locus, _LONGEST_DIFFERENCE) for form in (derived - printed, derived / printed))
        size = min(sp.count_ops(printed), sp.count_ops(trial.target.shown) if isinstance(trial.target.shown, sp.Expr) else 0)
        options = [(sp.count_ops(form), words, form) for words, form in (("term", gap), ("factor", ratio)) if form]
        if options and (best := min(options, key=lambda option: option[0]))[0] < max(size, 4):
            return f"A {best[1]} `{text(best[2])}` is missing."
        return ""


def no_such_equilibrium(subject: Subject, claim: Claim, place: Place) -> Outcome:
    """For a claim that takes an equilibrium for granted where no sample has one."""
    settled = place.complete and all(sample.points is not None for sample in place.pool.named[:1])
    if claim.at is None or claim.printed is None or not settled or (place.pool.inputs and place.loci):
        return undecided(f"No sample had {place.name or 'the equilibrium'}, so there is nothing to compare with.")
    names = ", ".join(name for name in subject.dynamics.names if name in claim.at.present) or "nothing"
    witness = subject.witness(place.pool.defaults, f"{place.name} is an equilibrium", "it is not")
    when = "at these values" if claim.given is not None else "except at special values"
    hint = f"The model has no equilibrium with exactly {names} present, {when}."
    return Outcome("differs", "proved", derived="no such equilibrium", witness=witness, hints=(hint,))


def pin_labels(subject: Subject, claims: Sequence[Claim]) -> None:
    """Where a label fits several equilibria, its coordinates in the paper say which one is meant."""
    right: dict[object, list[set[Locus]]] = {}
    nearly: dict[object, list[set[Locus]]] = {}
    for claim in claims:
        if claim.kind != "coordinate" or claim.printed is None or claim.at is None or subject.model.forced:
            continue
        judge = FormulaJudge(subject, claim, {})
        try:
            place = judge.place(claim.given)
            if len(place.loci) < 2 or not all(isinstance(locus, Derived) for locus in place.loci):
                continue
            numbers = printed_numbers(claim) if claim.given is not None else []
            fitting = set()
            for branch in claim.printed.branches:
                printed = subject.expression(claim.printed, {}, branch)
                trials = judge.trials(place, printed, number=numbers[0] if numbers else None)
                groups = {trial: list(place.only(trial.locus).every_group(_REPAIR_POINTS)) for trial in trials}
                fitting |= {t.locus for t in trials if all(t.holds(p) is not False for g in groups[t] for p in g)}
            if not fitting:
                judge.judge(explain=True)
        except UndecidedError:
            continue
        repaired = subject.kept.get(("repaired at", claim))
        if fitting and fitting != set(place.occupied):
            right.setdefault(claim.at, []).append(fitting)
        elif repaired is not None and not symbols_of_state(subject, printed):
            nearly.setdefault(claim.at, []).append({repaired})
    for label, sets in (nearly | right).items():
        subject.pinned[label] = set.intersection(*sets) or set.union(*sets)  # type: ignore[index]


def symbols_of_state(subject: Subject, expression: sp.Basic) -> set[str]:
    return set(Program([expression]).names) & {state.name for state in subject.model.states}
