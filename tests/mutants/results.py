# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What became of each mutant: kept on disk, and summed up."""

from enum import Enum
from pathlib import Path
from typing import NamedTuple, Optional

from common import digest, say, write_whole
from faults import LISTED, Mutant


class Fate(Enum):
    CAUGHT = "caught"
    SURVIVED = "survived"
    SAME_CODE = "same code"
    BROKEN = "does not compile"


class Store:
    """A file for each mutant and target: the fate on its first line, and then what torture printed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path_of(self, mutant: Mutant, target_key: str) -> Path:
        return self.folder / target_key / f"{mutant.name}-{digest(mutant.text(), *mutant.reach.primitives)[:6]}.log"

    def load(self, mutant: Mutant, target_key: str) -> Optional[Fate]:
        path = self.path_of(mutant, target_key)
        try:
            return Fate(path.read_text(encoding="utf-8-sig").partition("\n")[0].partition(":")[0])
        except FileNotFoundError:
            return None
        except ValueError:
            say(f"{path} is damaged, so that mutant runs again")
            return None

    def save(self, mutant: Mutant, target_key: str, fate: Fate, why: str = "", output: str = "") -> None:
        write_whole(self.path_of(mutant, target_key), f"{fate.value}: {why}\n{mutant.diff()}\n{output}")


class Result(NamedTuple):
    mutant: Mutant
    #: By the target's title.
    fates: dict[str, Fate]

    def overall(self) -> Fate:
        """In either target."""
        return next((fate for fate in (Fate.BROKEN, Fate.CAUGHT, Fate.SURVIVED) if fate in self.fates.values()),
                    Fate.SAME_CODE)

    def counts(self) -> bool:
        return self.overall() in (Fate.CAUGHT, Fate.SURVIVED)

    def heading(self) -> str:
        return f"{self.mutant.name} at {self.mutant.place()}"

    def in_words(self) -> str:
        return ", ".join(f"{fate.value} in {title}" for title, fate in self.fates.items()) or "equivalent"


def share(fates: list[Optional[Fate]]) -> str:
    caught = fates.count(Fate.CAUGHT)
    judged = caught + fates.count(Fate.SURVIVED)
    # Rounded down, so that no goal is met by rounding.
    return f"{caught} of {judged} ({100 * caught // judged}%)" if judged else "none"


def print_shares(results: list[Result], titles: list[str]) -> None:
    columns = [[each for each in results if each.mutant.operator != LISTED],
               [each for each in results if each.mutant.operator == LISTED], results]
    rows = [["caught", "operators", "list", "both"]]
    rows += [[f"in {title}", *(share([each.fates.get(title) for each in column]) for column in columns)] for title in titles]
    if len(titles) > 1:
        rows.append(["in either", *(share([each.overall() for each in column]) for column in columns)])
    for row in rows:
        print("".join(f"{cell:<20}" for cell in row).rstrip())


def report(results: list[Result], titles: list[str]) -> None:
    counted = [each for each in results if each.counts()]
    survivors = [each for each in counted if Fate.SURVIVED in each.fates.values()]
    for title, fate in ("Survived in one target", Fate.CAUGHT), ("Survived", Fate.SURVIVED):
        for each in survivors:
            if each.overall() == fate:
                print(f"{title}: {each.heading()}: {each.in_words()}")
                print(f"{each.mutant.fault}\n" * bool(each.mutant.fault) + each.mutant.diff())
    for each in results:
        if each.mutant.excuse:
            print(f"Equivalent: {each.heading()}: {each.mutant.excuse}")
        elif each.overall() == Fate.SAME_CODE:
            print(f"Equivalent: {each.heading()}: the object code is the same")
    broken = sum(each.overall() == Fate.BROKEN for each in results)
    print(f"\n{len(counted)} counted; {len(results) - len(counted) - broken} equivalent; {broken} did not compile")
    print_shares(counted, titles)
