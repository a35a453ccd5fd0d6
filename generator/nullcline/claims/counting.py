"""The number of equilibria that a paper says its model has."""

from __future__ import annotations

import sympy as sp

from nullcline.claims.document import Claim
from nullcline.claims.numbers import printed_numbers
from nullcline.claims.outcome import Outcome, undecided
from nullcline.claims.printed import Fixes
from nullcline.claims.subject import Subject


def judge_count(subject: Subject, claim: Claim, fixes: Fixes, explain: bool) -> Outcome:
    derivation = subject.derivation
    if not derivation.complete or any(family.free for family in derivation.equilibria):
        return undecided("The equilibria are not isolated, or not all of them were derived.")
    if claim.printed is None:
        return undecided("")
    printed = printed_numbers(claim)[0].real.value
    loci = [locus for family in derivation.equilibria for locus in subject.roots_of(family)]
    if claim.given is not None:
        sample = subject.place_on(loci, claim.given).pool.named[0]
        if sample.points is None:
            return undecided("These values are special: the derived formulas do not hold at them.")
        count = sum(point.inside for point in sample.points)
        witness = None if count == printed else subject.witness(sample.given, float(printed), count)
        return Outcome("differs" if witness else "agrees", "numeric", derived=str(count), witness=witness)
    # Papers count by the populations present or by formula, and some count those that are never feasible.
    possible = [locus for locus in loci if locus.family is not None and locus.family.exists != sp.false]
    sets = {locus.present for locus in possible}
    derived = f"{len(sets)} sets of populations can be at equilibrium"
    if len(loci) > len(sets):
        derived += f"; {len(loci)} formulas with second roots and those never in the domain"
    if not len(sets) <= printed <= len(loci):
        seen = {present for present in sets if subject.place_on(subject.loci(present or frozenset()), None).occupied}
        if printed >= len(seen) and printed < len(sets):
            return undecided(f"Only {len(seen)} of them turned up in the samples.", derived)
        witness = subject.witness(subject.place_on(loci, None).pool.defaults, float(printed), len(seen))
        return Outcome("differs", "proved", derived=derived, witness=witness)
    hint = "" if printed == len(sets) else f"That counts {printed - len(sets)} beyond the {len(sets)} feasible sets of populations."
    return Outcome("agrees", "proved", derived=derived).hinted(hint)
