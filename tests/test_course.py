"""The lessons, their exercises and explorers, and the class-list recipe in the docs."""

import csv
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import eldcore as eld
from eldcore import plots
from eldcore.batch import notebooks
from eldcore.cli import main
from eldcore.course import Explorer, Slider, sheet_for
from eldcore.course.sheet import Exercise

NUMBERS = range(1, 8)
lessons = pytest.mark.parametrize("lesson", NUMBERS)
FENCE = re.compile(r"```python\n(.*?)```", re.DOTALL)


def cells_of(lesson):
    return notebooks.read(notebooks.find(f"lesson_{lesson}")).cells


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def run(cells, **parameters):
    """Run the cells in order, with the code in any worked solution. Returns their names."""
    names = {}
    for cell in cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        elif tagged(cell, "solution"):
            (code,) = FENCE.findall(cell.source)
            exec(code, names)
        if tagged(cell, "parameters"):
            names.update(parameters)
    return names


def given(lesson, student):
    return sheet_for(lesson, student).given


@pytest.mark.slow
@lessons
@pytest.mark.parametrize("student", [None, "s123"])
def test_the_worked_solutions_pass_their_checks(lesson, student, tmp_path):
    sheet = run(cells_of(lesson), student_id=student, output_dir=tmp_path)["sheet"]
    assert sheet.solved == {1, 2, 3} and sheet.given == given(lesson, student)
    with open(tmp_path / "tables" / f"lesson_{lesson}_key.csv", encoding="utf-8") as file:
        key = list(csv.DictReader(file))
    assert [row["student_id"] for row in key] == [student or ""] * 3
    for row in key:
        assert sheet.exercises[int(row["exercise"])].respond(row["answer"].split(","))[0]


@pytest.mark.slow
@lessons
def test_the_worked_solutions_hold_for_a_whole_class(lesson):
    cells = cells_of(lesson)
    names = run(cells)
    fences = [code for cell in cells for code in FENCE.findall(cell.source)]
    for student in range(30):
        sheet = names["sheet"] = sheet_for(lesson, student)
        for code in fences[:3]:
            exec(code, names)
        assert sheet.solved == {1, 2, 3}, sheet.given


@pytest.fixture(scope="module")
def student_copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    assert main(["init", str(folder), "--student"]) == 0
    return folder


@pytest.mark.slow
@lessons
def test_the_student_version_runs_unsolved_and_its_sliders_work(lesson, student_copy, capsys):
    (path,) = student_copy.glob(f"course/lesson_{lesson}_*.ipynb")
    text = path.read_text(encoding="utf-8")
    assert "<details>" not in text and "save_key" not in text
    names = run(notebooks.read(path).cells)
    assert capsys.readouterr().out.count("not answered yet") == 3

    explorer = names["explorer"]
    for slider in explorer.sliders.values():
        start, first, pictures = slider.value, bytes(explorer.image.value), set()
        for slider.value in (slider.min, slider.max, start):  # noqa: B020
            pictures.add(bytes(explorer.image.value))
        assert len(pictures) >= 2 and explorer.image.value == first


@lessons
def test_a_stored_lesson_reads_well_without_a_kernel(lesson):
    cells, path = cells_of(lesson), notebooks.find(f"lesson_{lesson}")
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert notebooks.defaults(path) == {"student_id": None, "output_dir": None}
    assert max(len(cell.source.splitlines()) for cell in code) < 30
    assert sum(tagged(cell, "nbval-ignore-output") for cell in code) <= len(code) / 3
    assert all(out.get("name") != "stderr" for cell in code for out in cell.outputs)

    (at,) = (k for k, cell in enumerate(code) if cell.source == "explorer")
    assert list(code[at].outputs[0].data) == ["text/plain"]
    assert "image/png" in code[at - 1].outputs[0].data
    prose = [cell for cell in cells if cell.cell_type == "markdown"]
    assert sum(cell.source.startswith("<details>") for cell in prose) == 4
    for link in re.findall(r"\]\((.+?\.ipynb)\)", "".join(cell.source for cell in prose)):
        assert (path.parent / link).is_file()


@pytest.mark.slow
@lessons
def test_every_student_gets_a_sheet_on_which_mistakes_can_be_told_apart(lesson):
    sheets = [sheet_for(lesson, f"s{k}") for k in range(100)]
    assert len({str(sheet.given) for sheet in sheets}) >= 95
    for sheet in sheets:
        for exercise in sheet.exercises.values():
            assert exercise.respond(exercise.expected) == (True, "correct.")
            assert np.abs(exercise.expected).max() > 10 * exercise.tolerance
            for hint, wrong in exercise.mistakes.items():
                assert exercise.respond(wrong) == (False, f"not yet. {hint}"), sheet.given


def test_an_id_gives_the_same_numbers_however_it_is_typed():
    assert given(1, 7) == given(1, "7") == given(1, " 007 ") == given(1, np.int64(7))
    assert given(1, "Ab12") == given(1, "aB12") != given(1, "ab13")
    assert given(1, None) == given(1, "") != given(1, 0)


def test_an_id_gives_the_same_numbers_in_another_process():
    code = "from eldcore.course import sheet_for; print(sheet_for(1, 's123').given)"
    env = os.environ | {"PYTHONHASHSEED": "1"}
    other = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert other.stdout.strip() == str(given(1, "s123"))


@pytest.mark.parametrize("lesson, student", [(0, 1), (8, 1), (1, 1.5), (1, True), (1, ["a"])])
def test_a_bad_lesson_or_id_is_refused(lesson, student):
    with pytest.raises(eld.InputError, match="lesson|student_id"):
        sheet_for(lesson, student)


@pytest.mark.parametrize(
    "answer, words",
    [
        (None, "not answered yet"),
        ((10.05, "20"), "correct"),
        ([10.2, 20], "Keep more digits"),
        ([20, 10], "Swapped"),
        ([10, 25], "Think again"),
        *[
            (odd, "a list of 2 numbers, in MW")
            for odd in (10, "ten", ..., {}, [1, [2]], [10, np.nan], [10j, 20], [10**400, 1], len)
        ],
    ],
)
def test_each_kind_of_answer_gets_its_own_reply(answer, words):
    right, reply = Exercise([10, 20], "MW", 0.1, "Think again.", {"Swapped.": [20, 10]}).respond(
        answer
    )
    assert words in reply and right == (words == "correct")


def test_a_sheet_remembers_only_the_latest_answer(capsys):
    sheet = sheet_for(1, "<b>")
    sheet.check(1, (sheet["demand"] + 550) / 75)
    assert sheet.solved == {1}
    sheet.check(1, 0)
    assert not sheet.solved and "Exercise 1: not yet" in capsys.readouterr().out
    assert "&lt;b&gt;" in sheet._repr_html_()
    with pytest.raises(eld.InputError, match="exercises with a check"):
        sheet.check(4, 0)


def test_an_explorer_paints_what_a_fresh_drawing_would():
    def explorer(start):
        figure, ax = plots.canvas()
        ax.set(xlim=(0, 1), ylim=(0, 9))

        def draw(height):
            ax.plot([0, 1], [0, height], color="red")
            if height == 9:
                raise eld.InfeasibleError
            return "A line"

        return Explorer(figure, draw, height=Slider("Height", 0, 9, 1, start))

    moved = explorer(2)
    first = imread(io.BytesIO(moved.image.value))
    for height in (9, 7):
        moved.sliders["height"].value = height
    assert moved.image.value == explorer(7).image.value
    changed = (first != imread(io.BytesIO(moved.image.value))).any(axis=-1)
    assert 0.001 < changed.mean() < 0.1


@pytest.mark.slow
def test_the_recipe_turns_a_class_list_into_sheets_and_a_key(tmp_path):
    page = Path(__file__).parents[1] / "docs" / "teaching.md"
    (recipe,) = FENCE.findall(page.read_text(encoding="utf-8"))
    (tmp_path / "make_sheets.py").write_text(recipe, encoding="utf-8")
    students = ["007", "=1+1", '../é "x"; $y {z}']
    with open(tmp_path / "class.csv", "w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([["student_id"], *([s] for s in students), [" "]])
    command = [sys.executable, "make_sheets.py", "lesson_1", "class.csv"]
    subprocess.run(command, cwd=tmp_path, check=True)

    with open(next(tmp_path.glob("lesson_1_*_key.csv")), encoding="utf-8") as file:
        key = list(csv.DictReader(file))
    assert [row["student_id"] for row in key[::3]] == ["007", "'=1+1", students[2]]
    assert {row["sheet"] for row in key} == {path.name for path in (tmp_path / "sheets").iterdir()}
    for student, row in zip(students, key[::3], strict=True):
        demand = sheet_for(1, student)["demand"]
        assert float(row["answer"]) == pytest.approx((demand + 550) / 75, abs=1e-4)
        cells = notebooks.read(tmp_path / "sheets" / row["sheet"]).cells
        assert not any("<details>" in cell.source or "save_key" in cell.source for cell in cells)
        (shown,) = (cell.outputs[0].data for cell in cells if cell.source == "sheet")
        assert f"<td>{demand}</td>" in shown["text/html"]
        again = run(cells)
        assert again["sheet"].student == student and again["output_dir"] is None
