"""The lecturer's marks for the written answers, in a file that marking only ever adds to."""

import re
from collections.abc import Collection
from pathlib import Path

from epibook.export import csv_text

from . import CourseError
from .course import WRITTEN_MARKS, Asked, Course
from .results import Result, replace
from .tables import known_in, number, read_table, tidy, word

COLUMNS = ("student", "name", "week", "question", "mark", "out_of", "comment", "answer_version")
_NEEDED = ("student", "week", "question", "mark")
Key = tuple[str, str, int]
Row = dict[str, str]


class WrittenMarks:
    def __init__(self, course: Course, students: Collection[str], entered: Path | None) -> None:
        """The course's file, with the marks and comments of another laid over it."""
        self.course = course
        self.students = students
        self.path = course.folder / WRITTEN_MARKS
        self.rows = self._read(self.path) if self.path.exists() else {}
        self.saved = self._text() if self.rows else ""
        for key, row in self._read(entered).items() if entered else []:
            if row["mark"] or row.get("comment"):  # a page saves its empty boxes too
                self.rows.setdefault(key, {}).update({k: x for k, x in row.items() if x})

    def row(self, result: Result, question: Asked) -> Row:
        return self.rows.get((result.student, result.week, question.number), {})

    def mark(self, result: Result, question: Asked) -> float | None:
        """The lecturer's mark. Where nothing was written, there is nothing to wait for."""
        given = number(self.row(result, question).get("mark", ""))
        return 0 if given is None and not result.answer(question) else given

    def is_stale(self, result: Result, question: Asked) -> bool:
        """Whether the answer has changed since it got its mark."""
        row = self.row(result, question)
        return bool(row.get("mark")) and row.get("answer_version") != result.version(question)

    def add(self, result: Result, question: Asked, name: str) -> None:
        """Make room for an answer's mark."""
        row = self.rows.setdefault((result.student, result.week, question.number), {})
        row |= {"student": result.student, "week": result.week, "question": str(question.number)}
        row |= {"name": name or row.get("name", ""), "out_of": str(question.points)}
        if not row.get("mark") or not row.get("answer_version"):
            row["answer_version"] = result.version(question)

    def save(self) -> None:
        if self._text() != self.saved:
            # With this mark, Excel reads the names as UTF-8.
            replace(self.path, f"\ufeff{self._text()}")

    def _text(self) -> str:
        columns = list(dict.fromkeys([*COLUMNS, *(k for row in self.rows.values() for k in row)]))
        rows = [self.rows[key] for key in sorted(self.rows, key=lambda key: (key[1:], key[0]))]
        return csv_text([columns, *([row.get(k, "") for k in columns] for row in rows)])

    def _read(self, path: Path) -> dict[Key, Row]:
        table = read_table(path, _NEEDED)
        tops = [line for line, cells in table.items() if known_in(cells, _NEEDED) == len(_NEEDED)]
        if not tops:
            raise CourseError(f"{path} needs the columns {', '.join(_NEEDED)}.")
        ours = {word(column): column for column in COLUMNS}
        headings = [ours.get(word(cell), cell) for cell in table[tops[0]]]
        headings = [heading or f"column {k}" for k, heading in enumerate(headings, 1)]
        rows: dict[Key, Row] = {}
        for line, cells in table.items():
            if line < tops[0] or line in tops:
                continue
            # Undo the apostrophe that keeps a spreadsheet from running text as a formula.
            texts = [re.sub(r"^'(?=\s*[=+@-])", "", cell).strip() for cell in cells]
            row = dict.fromkeys(_NEEDED, "")
            row |= {k: x for k, x in zip(headings, texts, strict=False) if x}
            where = f"Line {line} of {path}"
            if len(cells) > len(table[tops[0]]):
                raise CourseError(f"{where} has too many cells. Write a mark as 3.5, not 3,5.")
            key = self._key(row, where)
            if key in rows:
                raise CourseError(f"{where} repeats {key[0]}'s question {key[2]} of {key[1]}.")
            rows[key] = row | {"student": key[0], "week": key[1]}
        return rows

    def _most(self, row: Row) -> str:
        """The points of a row's question, or nothing if there is no such written question."""
        week = tidy(row["week"]).casefold()
        asked = self.course.questions(week) if week in self.course.weeks else []
        found = [x for x in asked if x.written and x.number == number(row["question"])]
        return str(found[0].points) if found else ""

    def _key(self, row: Row, where: str) -> Key:
        most = self._most(row)
        if not most:
            raise CourseError(
                f"{where} is for question {row['question']!r} of {row['week']!r}, which is not a "
                "written question of this course."
            )
        mark = number(row["mark"])
        if row["mark"] and (mark is None or not 0 <= mark <= int(most)):
            raise CourseError(f"{where} has the mark {row['mark']!r}. Give one from 0 to {most}.")
        student = tidy(row["student"])
        if student not in self.students:
            # A spreadsheet drops the zeros with which a student number begins.
            bare = student.casefold().lstrip("0")
            alike = [x for x in self.students if x.casefold().lstrip("0") == bare]
            if len(alike) != 1:
                raise CourseError(f"{where} is for {student!r}, who is not in this course.")
            (student,) = alike
        return student, tidy(row["week"]).casefold(), int(float(tidy(row["question"])))
