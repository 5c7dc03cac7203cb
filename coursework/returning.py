"""What goes back: the gradebook, the feedback pages, and the pages of written answers."""

import hashlib
import shutil
import zipfile
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

import jinja2

from epibook.export import csv_text

from . import gradebook, platforms
from .course import MARKED
from .report import Report
from .results import Result, replace, same_text, some_of
from .roster import LONGEST, folder_name
from .typesetting import typeset
from .written import COLUMNS

_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "pages"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.filters |= {"typeset": typeset, "some_of": some_of, "points": "{:g}".format}
_PAGES.globals["same_text"] = same_text


def write_all(report: Report) -> list[str]:
    """Write the course's folder ``marked``, and say what is where."""
    folder = report.course.folder / MARKED
    roster = report.roster
    weeks = report.weeks()
    replace(folder / "totals.csv", csv_text(gradebook.totals(roster, weeks)))
    replace(folder / "gradebook.csv", gradebook.gradebook(roster, weeks))
    said = [f"Import {folder / 'gradebook.csv'} into {_importer(roster.platform)}."]
    for week in weeks:
        heading, most = gradebook.assignment(roster, week)
        if most != week.points:
            said.append(f"There {heading!r} has {most:g} points, so its marks are scaled to that.")
        results = report.results[week.name].values()
        # A worksheet's numbers belong to one assignment, so they show whether it is this week's.
        its_own = any(x.sender == roster.own_number(x.student) for x in results if x.sender)
        if roster.platform == platforms.WORKSHEET and its_own:
            sheet = folder / f"worksheet-{week.name}.csv"
            replace(sheet, csv_text(gradebook.worksheet(roster, week)))
            said.append(f"Or upload {sheet} to the assignment. It is scaled to its maximum grade.")
        _written_pages(report, week, folder / "written")
        _feedback_pages(report, week, folder / "feedback")
    said.append(f"The written answers are in {folder / 'written'}.")
    said.append(f"The students' feedback is in {folder / 'feedback'}.")
    return said


def _importer(platform: str) -> str:
    return {"": "the gradebook", platforms.WORKSHEET: "Moodle's gradebook"}.get(platform, platform)


def _written_pages(report: Report, week: gradebook.Week, folder: Path) -> None:
    results = sorted(report.results[week.name].values(), key=lambda x: x.student.casefold())
    for question in report.written_questions(week.name):
        page = _PAGES.get_template("written.html").render(
            report=report, week=week, question=question, results=results, columns=COLUMNS
        )
        replace(folder / f"{week.name}-question-{question.number}.html", page)


def _feedback_pages(report: Report, week: gradebook.Week, folder: Path) -> None:
    """A page for each student, and the same under the names by which a platform returns them."""
    results = report.results[week.name]
    shutil.rmtree(folder / week.name, ignore_errors=True)
    returned = {}
    for student, name in _file_names(report.roster.rows).items():
        result = results.get(student)
        page = _PAGES.get_template("feedback.html").render(
            report=report, week=week, student=student, result=result
        )
        replace(folder / week.name / f"{name}.html", page)
        if result and _platform_name(result):
            returned[_platform_name(result)] = page
    (folder / f"{week.name}.zip").unlink(missing_ok=True)
    if returned:
        with zipfile.ZipFile(folder / f"{week.name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, page in returned.items():
                archive.writestr(name, page.encode(errors="replace"))


def _file_names(students: Iterable[str]) -> dict[str, str]:
    """Without a roster, students are named after files, and two may need the same file name."""
    names = {}
    taken = set()
    for student in students:
        name = folder_name(student)[:LONGEST]
        if name.casefold() in taken:
            name += f"-{hashlib.sha256(student.encode()).hexdigest()[:6]}"
        taken.add(name.casefold())
        names[student] = name
    return names


def _platform_name(result: Result) -> str:
    """The platform's folder for a submission with a page in it, or its file's name as a page's."""
    parts = PurePosixPath(result.file).parts
    for k, part in enumerate(parts):
        if platforms.label_of(part):
            is_file = k == len(parts) - 1 or part.lower().endswith(".zip")
            return f"{PurePosixPath(part).stem}.html" if is_file else f"{part}/feedback.html"
    return ""
