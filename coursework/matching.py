"""Whose file this is, and for which week."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from .download import File
from .notebooks import claims
from .platforms import Label, label_of
from .roster import EVERYONE, FIRST_NAMES, LAST_NAMES, Roster, folder_name, plain

_WEEK = re.compile(r"week[-_ ]?(\d)(?!\d)", re.IGNORECASE)
#: A shorter cell, such as a mark or an initial, may stand in a file's name by chance.
SHORTEST = 3
#: For each spelling, the students to whom it may refer.
Spellings = Mapping[str, set[str]]


@dataclass
class Submission:
    """A file, with its student and week if they are known. ``label`` is the platform's."""

    file: File
    label: Label | None
    student: str = ""
    week: str = ""
    notes: list[str] = field(default_factory=list)
    #: Whether the student is the one whom the platform names.
    certain: bool = False
    #: Whether it was handed in for another week than its own, and so stays out of the gradebook.
    astray: bool = False


def _words(text: str) -> str:
    """Text without capitals, accents or punctuation, which platforms drop from a file's name."""
    letters = (x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))
    return " ".join(re.findall(r"[^\W_]+", re.sub("['’]", "", "".join(letters)).casefold()))


def _within(text: str, spellings: Spellings) -> set[str]:
    """Those who are named in a text by whole words, and not only inside a longer name."""
    found = set()
    for spelling in sorted(filter(lambda x: x in text, spellings), key=len, reverse=True):
        text, count = re.subn(rf"(?<![^\W_]){re.escape(spelling)}(?![^\W_])", "/", text)
        if count:
            found |= spellings[spelling]
    return found


class Directory:
    """The ways in which a file's name may refer to a student, by any column of some rosters."""

    def __init__(self, rosters: Iterable[Roster]) -> None:
        self.identifiers: dict[str, set[str]] = defaultdict(set)
        self.numbers: dict[str, set[str]] = defaultdict(set)
        self.names: dict[str, set[str]] = defaultdict(set)
        self.half_names: dict[str, set[str]] = defaultdict(set)
        for roster in rosters:
            distinct = _distinct_columns(roster)
            for student in roster.rows:
                self._add(roster, student, distinct)

    def _add(self, roster: Roster, student: str, distinct: list[int]) -> None:
        for spelling in (student, folder_name(student)):
            self.identifiers[spelling.casefold()].add(student)
        if roster.own_number(student):
            self.numbers[roster.own_number(student)].add(student)
        halves = roster.cells(student, LAST_NAMES) + roster.cells(student, FIRST_NAMES)
        turned = halves if len(halves) > 1 else roster.name(student).split(",")[::-1]
        cells = [plain(roster.rows[student][k]) for k in distinct]
        cells = [*roster.logins(student), *(x for x in cells if len(x) >= SHORTEST)]
        cells += [" ".join(turned), *(x.partition("@")[0] for x in cells if "@" in x)]
        for spelling in filter(None, map(_words, cells)):
            self.names[spelling].add(student)
            if not re.search(r"\d", spelling):  # Canvas runs a name's words together
                self.names[spelling.replace(" ", "")].add(student)
        for half in map(_words, halves):
            if len(half) >= SHORTEST:
                self.half_names[half].add(student)

    def exactly(self, text: str) -> set[str]:
        return self.identifiers.get(text.casefold()) or self.names.get(_words(text), set())

    def by_label(self, label: Label) -> set[str]:
        """Only a whole name counts, or a newcomer might be taken for someone of the same family."""
        found = [self.numbers.get(label.number), *map(self.exactly, label.names)]
        return next(filter(None, found), set())

    def by_path(self, place: PurePosixPath) -> set[str]:
        """A folder that bears a student's name and no more outranks whatever is inside it."""
        folders = [
            part for part in place.parent.parts if len(part) >= SHORTEST or part[0].isalpha()
        ]
        found = [named for named in map(self.exactly, folders) if len(named) == 1]
        text = _WEEK.sub("/", unicodedata.normalize("NFC", str(place)))
        words = "/".join(map(_words, text.split("/")))
        found.append(_within(text.casefold(), self.identifiers))
        found.append(_within(words, {x: y for x, y in self.names.items() if len(x) >= SHORTEST}))
        found.append(_within(words, {x: y for x, y in self.half_names.items() if len(y) == 1}))
        return next(filter(None, found), set())


def _distinct_columns(roster: Roster) -> list[int]:
    """The columns that tell students apart, under whatever heading. Marks seldom do."""
    found = []
    for k, heading in enumerate(roster.words):
        cells = [row[k] for row in roster.rows.values() if row[k]]
        distinct = len(set(cells)) == len(cells) > len(roster.rows) / 2
        if distinct and heading not in FIRST_NAMES + LAST_NAMES:
            found.append(k)
    return found


def match(files: Iterable[File], rosters: Sequence[Roster], weeks: list[str]) -> list[Submission]:
    directory = Directory(rosters)
    found = [_identify(file, directory, weeks) for file in files]
    certain = {(x.student, x.week) for x in found if x.certain}
    for submission in found:
        doubtful = submission.label and submission.week and not submission.certain
        if doubtful and (submission.student, submission.week) in certain:
            submission.notes = [
                f"not marked: it claims to be from {submission.student}, who has another file, "
                "and the platform's name for it fits nobody else on the roster for certain"
            ]
            submission.student = ""
    _note_strays([x for x in found if x.label and x.student and x.week])
    return found


def _identify(file: File, directory: Directory, weeks: list[str]) -> Submission:
    label = next(filter(None, map(label_of, file.path.parts)), None)
    place = file.path.with_suffix("")
    submission = Submission(file, label)
    if label and label.is_test_user:
        submission.notes.append("not marked: it is from the platform's test user")
        return submission
    labelled = directory.by_label(label) if label else set()
    named = labelled or directory.by_path(place)
    if not file.is_notebook:
        submission.student = min(named) if len(named) == 1 else ""
        submission.notes.append("not a notebook, so not marked")
        return submission
    claim, week = claims(file.content)
    claimed = directory.exactly(plain(claim.strip()))
    in_name = [f"week-{number}" for number in reversed(_WEEK.findall(str(place)))]
    submission.week = next((x for x in [week, *in_name] if x in weeks), "")
    if list(directory.identifiers) == [EVERYONE]:
        bare = re.sub(r"[\W_]*week-\d[\W_]*", "", str(place))
        submission.student = label.names[0] if label else bare or str(place)
    elif len(named) == 1:
        (submission.student,) = named
        submission.certain = bool(labelled)
        if claim and claim != EVERYONE and submission.student not in claimed:
            submission.notes.append(f"this notebook was made for {min(claimed, default=claim)}")
        if label and not labelled:
            submission.notes.append("the platform's name for this file is not on the roster")
    elif len(claimed & (named or claimed)) == 1:
        (submission.student,) = claimed & (named or claimed)
        submission.notes.append("the student is known only from the notebook")
    else:
        submission.notes.append("not marked: put one identifier of the roster in the file's name")
    if not submission.week:
        submission.notes.append("not marked: put the week in the file's name, as in week-1")
    return submission


def _note_strays(labelled: list[Submission]) -> None:
    """A platform's download is of one assignment, so a lone notebook of another week is a slip."""
    downloads = defaultdict(list)
    for submission in labelled:
        parts = submission.file.path.parts
        depth = next(k for k, part in enumerate(parts) if label_of(part))
        downloads[parts[:depth]].append(submission)
    for download in downloads.values():
        ((usual, count),) = Counter(x.week for x in download).most_common(1)
        for submission in download:
            weeks = {x.week for x in download if x.student == submission.student}
            if count > len(download) / 2 and usual not in weeks:
                submission.astray = True
                submission.notes.append(f"handed in for {usual}, so left out of the gradebook")
