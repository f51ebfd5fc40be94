"""Several strategies on one load."""

from contextlib import closing

from ebullio._base.errors import InputError, quoted
from ebullio._base.progress import progress
from ebullio._studies.case import STUDIES, Case
from ebullio._studies.design.executors import Executor
from ebullio._studies.design.masses import with_one_enclosure, without_unlike_masses
from ebullio._studies.design.trial import Trial, failed, refuse_if_none_ran
from ebullio._studies.fill import BaseFill


def run_variants(case: Case, executor: Executor) -> tuple[dict[str, Case], dict[str, Trial]]:
    """By name, the case of each strategy that has a valid one, and the trial of every strategy."""
    fill = BaseFill(case.replace({study: None for study in STUDIES if study != "life"}))
    variants = _variant_cases(case, fill)
    cases = with_one_enclosure({name: variant for name, variant in variants.items() if isinstance(variant, Case)})
    changes = {variant.name: variant.changes for variant in case.compare or ()}
    trials = {name: variant for name, variant in variants.items() if isinstance(variant, Trial)}
    names = list(cases)
    finishing = executor.run(enumerate(cases.values()), len(cases), with_series=True)
    with progress("Comparing", len(variants)) as report, closing(finishing):
        for index, trial in finishing:
            trials[names[index]] = trial.with_cautions(fill.cautions(changes[names[index]]))
            report(len(trials))
    in_order = {name: trials[name] for name in variants}
    refuse_if_none_ran(in_order.values(), "strategy")
    return cases, without_unlike_masses(cases, in_order)


def _variant_cases(case: Case, fill: BaseFill) -> dict[str, Case | Trial]:
    """A bad value spoils only its own strategy, as in a sweep. A misspelt key is refused before anything is run."""
    if not case.compare:
        raise InputError("There is nothing to compare. Add [[compare]] entries, each with a name and a cooling.")
    variants: dict[str, Case | Trial] = {}
    for index, variant in enumerate(case.compare):
        where = f"compare[{index}] ({quoted(variant.name)})"
        if variant.name in variants:
            raise InputError(f"{where}: an earlier entry has this name. Give each its own.")
        try:
            variants[variant.name] = fill.variant({**variant.changes, "name": variant.name})
        except InputError as error:
            if "unknown key" in str(error):
                raise InputError(f"{where}: {error}") from None
            variants[variant.name] = failed(error)
    return variants
