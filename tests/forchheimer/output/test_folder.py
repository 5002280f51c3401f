"""A result never costs the user a file of their own, or an earlier result that was better."""

import json
from pathlib import Path

import pytest
from helpers import contents

from forchheimer import InputError
from forchheimer.output.result_files import result_folder

DONE = {"forchheimer_version": "1", "converged": True}
INTERRUPTED = DONE | {"adapt": {"stopped_by": "interrupt"}}


def save(folder, text, record=DONE):
    staging = folder.stage()
    (staging / "solution").mkdir()
    for name in ("solution.pvd", "solution/solution_0.vtu", *["mesh.png"] * folder.plots):
        (staging / name).write_text(text)
    folder.replace(record)


def run(path, text, record=DONE, *, plots=True):
    with result_folder(path, plots=plots) as folder:
        save(folder, text, record)


@pytest.mark.parametrize("has_a_result", [False, True])
@pytest.mark.parametrize("name", ["mesh.png", "summary.json", "solution.pvd"])
def test_a_file_of_the_users_is_not_replaced(tmp_path, name, has_a_result):
    if has_a_result:
        run(tmp_path, "first")
    (tmp_path / name).write_text('{"mine": true}')
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name} is not as Forchheimer wrote it"):
        run(tmp_path, "second")
    assert contents(tmp_path) == before


def test_only_the_results_own_files_are_removed(tmp_path):
    run(tmp_path, "first")
    (tmp_path / "speed.png").write_text("mine")
    run(tmp_path, "second", plots=False)
    left = {"summary.json", "solution.pvd", "solution/solution_0.vtu", "speed.png"}
    assert contents(tmp_path).keys() == {*left, ".summary-files"}


def test_a_result_that_does_not_list_its_files_is_kept(tmp_path):
    (tmp_path / "summary.json").write_text(json.dumps(DONE))
    (tmp_path / "mesh.png").write_text("perhaps mine")
    before = contents(tmp_path)
    run(tmp_path, "new")
    assert contents(tmp_path / "previous") == before


def test_a_folder_that_is_partly_read_only_keeps_its_result(tmp_path, monkeypatch):
    run(tmp_path, "first")
    before, replace = contents(tmp_path), Path.replace

    def guarded(source, target):
        if tmp_path / "solution" in (source.parent, target.parent):
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)
    with pytest.raises(InputError, match="Permission denied"):
        run(tmp_path, "second")
    assert contents(tmp_path) == before


def test_a_refusal_on_a_finer_mesh_brings_the_earlier_result_back(tmp_path):
    run(tmp_path, "first")
    before = contents(tmp_path)
    with pytest.raises(InputError), result_folder(tmp_path, plots=False) as folder:
        save(folder, "coarse", INTERRUPTED)
        raise InputError
    assert contents(tmp_path) == before


@pytest.mark.parametrize("is_killed", [False, True])
def test_interrupted_runs_leave_the_finished_one_in_previous(tmp_path, is_killed):
    run(tmp_path, "finished")
    before = contents(tmp_path)
    save(folder := result_folder(tmp_path, plots=False), "coarse", INTERRUPTED)
    if not is_killed:
        folder.close()
    run(tmp_path, "coarse again", INTERRUPTED)
    assert contents(tmp_path / "previous") == before
    assert (tmp_path / "solution.pvd").read_text() == "coarse again"
