"""A week's kit: the code of kit/, with what it knows of some students, as files or as a cell."""

import base64
import io
import json
import zipfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from .homework import Homework, Version
from .kit.answers import fingerprint
from .kit.homework import key
from .roster import Roster

KIT = Path(__file__).parent / "kit"
#: The folder goes last on the path, so that an autograder's own kit is found before it.
SET_UP = """\
# Run this cell first. It unpacks the checks of your answers, a zip file, into a temporary folder.
import base64, io, sys, tempfile, zipfile

_checks = "{packed}"
_folder = tempfile.mkdtemp(prefix="epibook-")
zipfile.ZipFile(io.BytesIO(base64.b64decode(_checks))).extractall(_folder)
sys.path.append(_folder)
from {module} import homework

grader = homework.start(_folder)"""


def module_name(homework: Homework) -> str:
    return f"checks_{homework.name.replace('-', '_')}"


def kit(
    homework: Homework, seed: str, roster: Roster, versions: Mapping[str, Version]
) -> dict[str, bytes]:
    """The kit's files, by their paths. They name no student, and hold no answer and no seed."""
    salt = key(seed, homework.name)
    owners = {student: key(salt, student) for student in versions}
    logins = {x: {key(salt, login) for login in roster.logins(x)} for x in versions}
    counts = Counter(alias for own in logins.values() for alias in own)
    aliases = {alias: owners[x] for x in versions for alias in logins[x] if counts[alias] == 1}
    week = {
        "salt": salt,
        "task": homework.task_record(),
        "aliases": dict(sorted((aliases | {owner: owner for owner in owners.values()}).items())),
        "versions": {
            owners[student]: _hidden(owners[student], versions[student])
            for student in sorted(versions, key=owners.__getitem__)
        },
    }
    files = {path.name: path.read_bytes() for path in sorted(KIT.glob("*.py"))}
    files["week.json"] = json.dumps(week).encode()
    return {f"{module_name(homework)}/{name}": content for name, content in files.items()}


def _hidden(owner: str, version: Version) -> dict[str, object]:
    answers = {name: fingerprint(owner, name, x) for name, x in version.answers.items()}
    return {"numbers": version.numbers, "task": version.task, "answers": answers}


def set_up_cell(homework: Homework, files: Mapping[str, bytes]) -> NotebookNode:
    """A notebook's first cell. It carries the kit, since a platform hands out a single file."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    packed = base64.b64encode(out.getvalue()).decode()
    source = SET_UP.format(packed=packed, module=module_name(homework))
    locked = {"deletable": False, "editable": False, "jupyter": {"source_hidden": True}}
    return new_code_cell(source, metadata=locked)
