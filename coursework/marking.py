"""Marking a download: each notebook is matched to its student and run."""

import hashlib
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from tqdm import tqdm

from .course import Course, autograder
from .matching import Submission
from .notebooks import UnreadableError, answer, read_cells
from .results import Result, Results
from .running import Outcome, run

UNREADABLE = "The file is damaged, or is not a notebook. Save it again from JupyterLab."
#: Each file of a download, with its result if it could be marked.
Marked = list[tuple[Submission, Result | None]]


def mark(
    submissions: Sequence[Submission], course: Course, results: Results, seconds: float
) -> Marked:
    """Mark the files, and put them in the place of their students' earlier results."""

    def marked(submission: Submission) -> Result | None:
        if not submission.student or not submission.week:
            return None
        earlier = results.get(submission.week, {}).get(submission.student)
        return _result(submission, course, earlier, seconds)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = tqdm(pool.map(marked, submissions), "marking", len(submissions), delay=2)
        found = list(zip(submissions, runs, strict=True))
    counted = [result for submission, result in found if result and not submission.astray]
    for result in sorted(counted, key=lambda result: result.points):  # so the best comes last
        results[result.week][result.student] = result
    return found


def _result(
    submission: Submission, course: Course, earlier: Result | None, seconds: float
) -> Result:
    week = submission.week
    content = submission.file.content
    digest = hashlib.sha256(content + autograder(course.folder, week).read_bytes()).hexdigest()
    result = Result(
        student=submission.student,
        week=week,
        file=str(submission.file.path),
        digest=digest,
        outcome=Outcome.not_run(course, week, UNREADABLE),
        answers={},
        sender=submission.label.number if submission.label else "",
    )
    try:
        cells = read_cells(content)
    except UnreadableError:
        return result
    for question in course.questions(week):
        own = answer(cells, course.solution(week), question.number, question.written)
        result.answers[str(question.number)] = own
    # A cell may have failed for lack of time or of a package, so such a notebook is run again.
    if (
        earlier
        and earlier.digest == digest
        and earlier.outcome.ran
        and not earlier.outcome.failures
    ):
        return replace(result, outcome=earlier.outcome)
    return replace(result, outcome=run(cells, submission.student, course, week, seconds))
