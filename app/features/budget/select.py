"""New budgets, prices or rules for a study, with no new simulation."""

import os

from roofplan.command.revision import later_settings, preset_warnings, revised, target_of
from roofplan.features.budget.repricing import prices_and_summary
from roofplan.runner import Runner
from roofplan.settings.layers import SettingsLike, shortcuts
from roofplan.site.choice.choosing import choose
from roofplan.site.choice.from_bands import bills_alike, choose_for_city, revise_totals
from roofplan.site.results import write_choice
from roofplan.study.contents import CHOICE, DERIVED
from roofplan.study.hourly_files import read_hourly
from roofplan.study.size_files import read_smaller
from roofplan.study.study import Study
from roofplan.study.tariff_files import BILLS_FILE

_OLD_LAYOUT = "layout: the modules were placed for the best NPV at the prices of the first run."


def select(
    study: str | os.PathLike[str],
    *,
    preset: str | None = None,
    settings: SettingsLike = None,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    quiet: bool = True,
) -> Study:
    """Work out the books and the plans again, from the hours or sums that a study keeps.

    Args:
        study: A ``Study`` or its folder.
        preset: A market whose ``finance`` and ``selection`` values replace those that the study
            took from its own preset. Its layout and demand stay, and so do its own settings.
        settings: Changes to the study's own ``finance`` and ``selection`` settings, in any form
            that ``plan`` takes.
        out: A folder for a changed copy. Without it the study itself is changed, and the results
            that later commands made from its old settings are removed.
        seed: Short for the setting ``seed``. The layout keeps the seed that it was made with.
        workers: Processes to use; every core by default. The result does not depend on it.
        quiet: ``False`` shows progress.

    Raises:
        InputError: A setting is wrong or needs a new simulation. The study is left as it was.
    """
    old = Study(study)
    chosen = later_settings(
        old,
        settings,
        shortcuts(seed=seed, preset=preset),
        command="select",
        may_change=("finance", "selection"),
    )
    prices, summary = prices_and_summary(old, chosen, settings)
    if chosen.preset != old.settings.preset:
        kept = [text for text in summary["warnings"] if not text.startswith("preset:")]
        summary["warnings"] = kept + preset_warnings(old, chosen)
    if chosen.seed != old.settings.seed:
        summary.setdefault("layout_seed", old.settings.seed)
    new_file = summary["input_sha256"] != old.summary["input_sha256"]
    repriced = new_file or chosen.finance != old.settings.finance
    if repriced and chosen.layout.objective == "npv" and _OLD_LAYOUT not in summary["warnings"]:
        summary["warnings"] = [*summary["warnings"], _OLD_LAYOUT]
    derived = DERIVED if repriced or chosen != old.settings else ()

    # A city has no hours to bill again, so it keeps its bills for as long as they hold.
    new_tariff = new_file or not bills_alike(chosen.finance, old.settings.finance)
    bills = [BILLS_FILE] if new_tariff or old.summary["kind"] != "city" else []

    target = target_of(old, out)
    with (
        Runner(workers=workers, quiet=quiet) as runner,
        revised(old, target, drop=[*CHOICE, *bills, *derived], inputs=chosen) as folder,
    ):
        with runner.stage("select", "Choosing buildings"):
            if old.summary["kind"] == "city":
                choice = choose_for_city(
                    *(old.path, folder, old.buildings, old.settings),
                    *(chosen, prices, runner, new_tariff),
                )
                revise_totals(old.path, folder, old.buildings.assign(**choice.columns))
            else:
                choice = choose(
                    old.buildings,
                    *read_hourly(old.path),
                    read_smaller(old.path),
                    finance=chosen.finance,
                    selection=chosen.selection,
                    seed=chosen.seed,
                    prices=prices,
                    runner=runner,
                )
        with runner.stage("write", "Writing the study"):
            write_choice(folder, old.buildings, summary, choice, chosen)
    return Study(target)
