"""Set the course from an export, hand in, mark and return: through the commands and Otter."""

import base64
import io
import re
import shutil
import zipfile

import nbformat
import psutil
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from bookbuild.notebooks import read
from coursework.homework import homeworks
from tests.browser import axe_faults
from tests.coursework import exports
from tests.coursework.lecturer import command, rows, said, zipped

pytestmark = pytest.mark.slow
ROSTER = exports.CANVAS + "".join(
    f'"{name}, Student",700{k},007{k},login_{name.lower()},Section 1,,,\n'
    for k, name in enumerate("DEFG", 4)
)
WEEK = homeworks()[0]
SOLUTIONS = {question.name: question.solution for question in WEEK.questions}
PROOF = r"The trace is $-\beta I^* - w < 0$. <img src=x onerror=alert(1)> </textarea><b>bold</b>"
LIMIT = 20


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    (folder / "canvas.csv").write_text(ROSTER, encoding="utf-8")
    told = said("set", "--roster", folder / "canvas.csv", "--course", folder)
    assert "column 'SIS User ID'" in told and "Skipped: Student, Test" in told
    return folder


def worked(course, student, proof="", **code):
    """The class's notebook, with an identifier and some answers typed in."""
    notebook = read(course / "class" / "week-1.ipynb")
    for cell in notebook.cells:
        cell.source = cell.source.replace('STUDENT = ""', f'STUDENT = "{student}"')
        cell.source = code.get(cell.source.removesuffix(" = ..."), cell.source)
        if proof and cell.source.startswith("_Type your answer"):
            cell.source = proof
    return notebook


def own_code(course, student):
    """A right answer to each numerical question, as this student would type it."""
    cells = read(course / "lecturer" / "solutions" / student / "week-1.ipynb").cells
    sources = [x.source for x in cells if x.source.startswith("# BEGIN SOLUTION")]
    return dict(zip(SOLUTIONS, (x.split('""" # BEGIN')[0] for x in sources), strict=False))


def mark(course, download, *options):
    told = said("mark", download, "--course", course, *options)
    return told, {row["student"]: row for row in rows(course / "marks.csv")}


@pytest.fixture(scope="module")
def marked(course):
    """What the command said of a download from Canvas, and its marks."""
    code = own_code(course, "0071")
    good = worked(course, "LOGIN_A", PROOF, **code)
    good.metadata = {"kernelspec": {"name": "elsewhere", "display_name": "Elsewhere"}}
    sloppy = worked(
        course,
        "0072",
        "=1+1",
        endemic="endemic = 0,0825",
        infected_day_30="infected_day30 = 0.1",
        days_between_waves="days_between_waves = 2 * pi",
        least_cut="least_cut = 0,35",
    )
    endless = {"days_between_waves": "while True: print('again')"}
    stuck = worked(course, "0073", **own_code(course, "0073") | endless)
    pid = f"import os\nopen({str(course / 'pid')!r}, 'w').write(str(os.getpid()))\n"
    stuck.cells.insert(2, new_code_cell(f"{pid}os.chdir('..')"))
    stuck.cells.insert(2, new_code_cell("import os; os._exit(1)"))
    files = {
        "astudent_7001_911_renamed.ipynb": nbformat.writes(good),
        "bstudent_LATE_7002_912_week-1.ipynb": nbformat.writes(sloppy),
        "çstudent_7003_913_week-1.ipynb": nbformat.writes(stuck),
        "dstudent_7004_914_0071.ipynb": nbformat.writes(good),
        "estudent_7005_915_week-1.ipynb": nbformat.writes(worked(course, "0075", PROOF, **code)),
        "fstudent_7006_916_week-1.ipynb": nbformat.writes(good)[:900],
        "=essay.pdf": "",
    }
    (course / "submissions.zip").write_bytes(zipped(files))
    return mark(course, course / "submissions.zip", "--seconds", LIMIT)


def test_each_student_gets_the_points_that_their_work_reaches(marked):
    points = {student: row["points"] for student, row in marked[1].items()}
    assert points == {
        "0071": "10",
        "0072": "0",
        "0073": "7",
        "0074": "0",  # a friend's file
        "0075": "7",  # a friend's cells, which do not solve the task
        "0076": "0",
        "0077": "0",
        "": "0",
    }
    assert marked[1][""]["file"] == "'=essay.pdf"
    assert marked[1]["0071"]["name"] == "A, Student"


def test_the_notes_say_what_needs_the_lecturers_eye(marked, course):
    notes = {student: row["note"] for student, row in marked[1].items()}
    assert notes["0072"] == ""
    assert f"a cell made Python crash or exit; stopped after {LIMIT} seconds" in notes["0073"]
    assert notes["0074"].startswith("this notebook was made for 0071")
    assert "the same text as 0071, 0074 in question 3, 4, 5" in notes["0075"]
    assert (notes["0076"], notes["0077"]) == ("it could not be run", "nothing handed in")
    assert "timed out" not in marked[0] and "without a mark count as 0 so far: 4" in marked[0]
    kernel = int((course / "pid").read_text("utf-8"))
    assert not psutil.pid_exists(kernel) or psutil.Process(kernel).status() == "zombie"


@pytest.mark.parametrize(
    ("student", "reason"),
    [
        ("0072", "endemic has a decimal comma"),
        ("0072", "infected_day_30 is not defined. You have a variable infected_day30"),
        ("0072", "The cell that sets days_between_waves raised NameError: name 'pi'"),
        ("0072", "least_cut has a decimal comma"),
        ("0073", f"`while True: print('again')` was stopped after {LIMIT} seconds"),
        ("0074", "another student's numbers"),
        ("0076", "The file is damaged"),
    ],
)
def test_a_lost_point_has_a_reason(marked, course, tab, student, reason):
    assert reason in marked[1][student]["reasons"]
    page = tab.open(course / "marked" / "feedback" / "week-1" / f"{student}.html")
    assert reason in page.inner_text("main")
    assert "same text" not in page.content() and "0071" not in page.inner_text("body")


def test_feedback_goes_back_under_the_platforms_names(marked, course):
    with zipfile.ZipFile(course / "marked" / "feedback" / "week-1.zip") as archive:
        assert b"10 of 15 points" in archive.read("astudent_7001_911_renamed.html")


def test_written_marks_reach_the_gradebook_and_survive(marked, course, tab, tmp_path):
    course = shutil.copytree(course, tmp_path / "course")
    page = tab.open(course / "marked" / "written" / "week-1-question-5.html")
    assert "Rubric" in page.inner_text("aside") and axe_faults(page) == []
    first = page.locator("section[data-student='0071']")
    assert "<img src=x onerror=alert(1)> </textarea><b>bold</b>" in first.inner_text()
    assert first.locator("math").count() == 1 and first.locator("img, b").count() == 0
    assert "The same text as 0074, 0075" in first.inner_text()
    first.locator("input").fill("3,5")
    first.locator("textarea").fill('- and the "determinant"?\nSee <b>')
    page.reload()
    with page.expect_download() as saving:
        page.click("#save")
    saving.value.save_as(tmp_path / "saved.csv")

    # The same notebook is not run again, and a download that lacks a student loses nothing.
    with zipfile.ZipFile(course / "submissions.zip") as archive:
        again = archive.extract("astudent_7001_911_renamed.ipynb", tmp_path / "again")
    mark(course, tmp_path / "again", "--written", tmp_path / "saved.csv")
    _, marks = mark(course, tmp_path / "again")
    assert (marks["0071"]["written"], marks["0071"]["total"]) == ("3.5", "13.5")
    assert "the gradebook keeps the marks of estudent" in marks["0075"]["note"]
    grades = [row["Week 1 (501)"] for row in rows(course / "marked" / "gradebook.csv")]
    assert grades == ["30", "27", "0", "14", "0", "14", "0", "0"]
    page.reload()
    assert first.locator("input").input_value() == "3,5"
    feedback = tab.open(course / "marked" / "feedback" / "week-1" / "0071.html")
    assert "13.5 of 15 points." in feedback.inner_text("main") and axe_faults(feedback) == []
    assert "See <b>" in feedback.inner_text("main")

    nbformat.write(worked(course, "0071", "Another proof."), again)
    _, marks = mark(course, tmp_path / "again")
    assert marks["0071"]["written"] == "3.5"
    assert marks["0071"]["note"] == "the mark for question 5 was given to other text"


def test_it_is_said_when_most_of_a_class_times_out(course, tmp_path):
    course = shutil.copytree(course, tmp_path / "course")
    # No signal interrupts this loop, so Python has to be ended.
    notebook = worked(course, "0071", least_cut="least_cut = sum(range(10**15))")
    notebook.cells.append(new_code_cell(SOLUTIONS["endemic"]))  # it counts, though below its check
    notebook.cells = [cell for cell in notebook.cells if "import epibook" not in cell.source]
    nbformat.write(notebook, tmp_path / "0071.ipynb")
    told, marks = mark(course, tmp_path / "0071.ipynb", "--seconds", 3)
    assert "WARNING: 1 of 1 notebooks timed out" in told
    assert marks["0071"]["right"] == "endemic"
    assert "The cell that sets least_cut was stopped after 3 seconds" in marks["0071"]["reasons"]


def test_a_student_can_check_an_answer_under_any_file_name(course, tmp_path):
    answers = [
        x["answer"] for x in rows(course / "lecturer" / "answers.csv") if x["student"] == "0072"
    ]
    code = {
        "endemic": f"endemic = {float(answers[0]):.4g}",
        "infected_day_30": "infected_day_30 = 5",
    }
    notebook = worked(course, " Login_B", **code)
    notebook.cells.append(new_code_cell('homework.numbers("login_z")'))
    for name in ("mine.ipynb", "another.ipynb"):
        nbformat.write(notebook, tmp_path / name)
    NotebookClient(notebook, allow_errors=True).execute(cwd=str(tmp_path))
    shown = [str(cell.outputs) for cell in notebook.cells if "grader.check" in cell.source]
    assert "All test cases passed" in shown[0]
    assert "is 5, which is not the answer" in shown[1] and answers[1][:6] not in shown[1]
    assert "not answered" in shown[2]
    assert "not on the class list" in notebook.cells[-1].outputs[0].evalue
    # The class's notebook shows what the student's own has in it.
    own = "".join(x.source for x in read(course / "students" / "0072" / "week-1.ipynb").cells)
    numbers, task = (x.outputs[0] for x in notebook.cells if "(STUDENT)" in x.source)
    assert numbers.text.strip() in own and task.data["text/markdown"] in own


def test_a_notebook_gives_away_no_answer_and_no_classmate(course):
    for week in homeworks():
        text = (course / "class" / f"{week.name}.ipynb").read_text("utf-8")
        (packed,) = re.findall(r'_checks = \\"(.*)\\"', text)
        with zipfile.ZipFile(io.BytesIO(base64.b64decode(packed))) as kit:
            text = text.replace(packed, "".join(kit.read(x).decode() for x in kit.namelist()))
        secrets = ["SOLUTION", "**(1", "**(2", "login_a", '"0071"', "culprit"]
        secrets += [row["answer"][:9] for row in rows(course / "lecturer" / "answers.csv")]
        assert [secret for secret in secrets if secret in text] == []


def test_setting_the_course_again_loses_nothing(course):
    notes = course / "lecturer" / "notes.txt"
    notes.write_text("mine")
    done = command("set", "--course", course)
    assert done.returncode == 1 and "notes.txt is not part of the course" in done.stderr
    assert notes.read_text("utf-8") == "mine"
    notes.unlink()


def test_marking_needs_a_course_and_notebooks(course, tmp_path):
    assert "no course" in command("mark", tmp_path, "--course", tmp_path).stderr
    assert "no notebook" in command("mark", tmp_path, "--course", course).stderr
