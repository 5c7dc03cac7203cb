"""What marking tells the lecturer: the rows of marks.csv, and the warnings."""

from collections import Counter
from dataclasses import dataclass

from .course import WRITTEN_MARKS, Asked, Course
from .gradebook import Week
from .marking import Marked
from .matching import Submission
from .results import Result, Results, same_text, some_of
from .roster import Roster
from .written import WrittenMarks

#: A new column goes last, since lecturers' spreadsheets may count them.
COLUMNS = (
    *("student", "week", "points", "out_of", "written_out_of", "right", "file", "note"),
    *("name", "written", "total", "total_out_of", "reasons"),
)


@dataclass
class Report:
    """One download's files, beside all that is known of the class."""

    course: Course
    roster: Roster
    #: Those who should have handed something in. Without a roster, nobody knows.
    listed: list[str]
    marked: Marked
    results: Results
    written: WrittenMarks

    def written_questions(self, week: str) -> list[Asked]:
        return [question for question in self.course.questions(week) if question.written]

    def written_marks(self, result: Result) -> list[float | None]:
        return [self.written.mark(result, x) for x in self.written_questions(result.week)]

    def total(self, result: Result) -> float:
        return result.points + sum(filter(None, self.written_marks(result)))

    def weeks(self) -> list[Week]:
        """Every week that has been marked, in this download or an earlier one."""
        return [
            Week(week, self.course.points(week), {x: self.total(y) for x, y in results.items()})
            for week, results in sorted(self.results.items())
            if results
        ]

    def rows(self) -> list[list[str]]:
        """A row for each file, and for each student who handed in nothing for its weeks."""
        rows = [self._row(submission, result) for submission, result in self.marked]
        present = Counter((x.student, x.week) for x, result in self.marked if result)
        for week in {x.week for x, result in self.marked if result and not x.astray}:
            rows += [self._absent(x, week) for x in self.listed if not present[x, week]]
        rows.sort(key=lambda row: (row["week"], row["student"].casefold()))
        return [list(COLUMNS), *([row.get(column, "") for column in COLUMNS] for row in rows)]

    def _blank(self, student: str, week: str, notes: list[str]) -> dict[str, str]:
        questions = self.course.questions(week) if week else []
        return {
            "student": student,
            "week": week,
            "points": "0",
            "out_of": str(sum(x.points for x in questions if not x.written)),
            "written_out_of": str(sum(x.points for x in questions if x.written)),
            "note": "; ".join(notes),
            "name": self.roster.name(student),
            "total": "0",
            "total_out_of": str(sum(x.points for x in questions)),
        }

    def _absent(self, student: str, week: str) -> dict[str, str]:
        notes = ["nothing handed in"]
        if student in self.results[week]:
            notes.append(f"the gradebook keeps the marks of {self.results[week][student].file}")
        return self._blank(student, week, notes)

    def _row(self, submission: Submission, result: Result | None) -> dict[str, str]:
        notes = submission.notes + (self._notes(result) if result else [])
        row = self._blank(submission.student, submission.week, notes)
        row["file"] = str(submission.file.path)
        if result is None:
            return row
        variables = [question.variable for question in self.course.questions(result.week)]
        marks = self.written_marks(result)
        faults = [result.outcome.faults[x] for x in variables if x in result.outcome.faults]
        return row | {
            "points": f"{result.points:g}",
            "right": " ".join(x for x in variables if x in result.outcome.right),
            "written": "" if None in marks else f"{sum(filter(None, marks)):g}",
            "total": f"{self.total(result):g}",
            "reasons": " ".join(dict.fromkeys(faults)),
        }

    def _notes(self, result: Result) -> list[str]:
        notes = result.outcome.notes()
        week = self.results[result.week]
        own = [
            x for _, x in self.marked if x and (x.student, x.week) == (result.student, result.week)
        ]
        if len(own) > 1:
            notes.append("one of several files for this student and week")
            notes += ["this one counts"] * (week.get(result.student) is result)
        shared: dict[str, list[str]] = {}
        for question in self.course.questions(result.week):
            others = same_text(result, week.values(), question)
            if others:
                shared.setdefault(some_of(others), []).append(str(question.number))
            if self.written.is_stale(result, question):
                notes.append(f"the mark for question {question.number} was given to other text")
        notes += [f"the same text as {x} in question {', '.join(y)}" for x, y in shared.items()]
        return notes

    def warnings(self, seconds: float) -> list[str]:
        found = []
        outcomes = [result.outcome for _, result in self.marked if result]
        slow = sum(outcome.timed_out for outcome in outcomes)
        broken = sum(not outcome.ran and not outcome.timed_out for outcome in outcomes)
        if slow > len(outcomes) / 2:
            found.append(
                f"{slow} of {len(outcomes)} notebooks timed out. The limit of {seconds:g} seconds "
                "may be too short for this machine: mark again with a larger LIMIT= or --seconds."
            )
        if broken > len(outcomes) / 2:
            found.append(
                f"{broken} of {len(outcomes)} notebooks could not be run. The fault may be this "
                "machine's: try one of the solutions."
            )
            complaints = Counter(outcome.complaint for outcome in outcomes if outcome.complaint)
            found += [f"Otter's last line was {x!r}." for x, _ in complaints.most_common(1)]
        unmarked = [str(x.file.path) for x, result in self.marked if not result or x.astray]
        if unmarked:
            found.append(f"Not counted, for the reason in its note: {some_of(unmarked)}.")
        doubtful = [x for x, result in self.marked if result and x.label and not x.certain]
        if doubtful and self.listed:
            found.append(
                f"The platform's name does not settle whose work {len(doubtful)} of the files is. "
                "Check their notes, or give the platform's own export as ROSTER= or --roster."
            )
        for week, results in sorted(self.results.items()):
            waiting = sum(self.written_marks(result).count(None) for result in results.values())
            if waiting:
                found.append(
                    f"In {week}, written answers without a mark count as 0 so far: {waiting}. "
                    f"Mark them on the page in marked/written, or in {WRITTEN_MARKS}."
                )
        return found
