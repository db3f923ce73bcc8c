"""The Python package: studies, results and arrays. It must be installed."""

import base64
import json
import multiprocessing
import pickle
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import kinopt
import numpy as np
import pandas as pd
import pytest

ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
POINTS = np.column_stack([60 * np.cos(ANGLES), 25 * np.sin(ANGLES) + 6 * np.cos(2 * ANGLES)])


def printed(program, *arguments):
    return json.loads(subprocess.run([program, *arguments, "--json"], capture_output=True).stdout)


def timeless(result):
    return {key: value for key, value in result.items() if key != "seconds"}


@pytest.mark.parametrize(
    "name",
    ["path/ellipse-free", "needle/slowest", "linkage/hinge", "motion/servo", "function/equal-10"],
)
def test_a_result_is_the_command_lines(program, name):
    assert timeless(kinopt.run(name, seed=3).data) == timeless(
        printed(program, "run", name, "--seed", "3")
    )


def test_points_in_any_form_give_the_command_lines_design(program, tmp_path):
    file = tmp_path / "points.csv"
    np.savetxt(file, POINTS, delimiter=",")
    design = printed(program, "path", file)["design"]
    frame = pd.DataFrame({"y": POINTS[:, 1], "x": POINTS[:, 0]})
    forms = [
        POINTS,
        POINTS.tolist(),
        np.asfortranarray(POINTS),
        frame,
        pd.DataFrame(POINTS),
        {"y": POINTS[:, 1], "x": POINTS[:, 0]},
        zip(*POINTS.T, strict=True),
        file,
        str(file),
    ]
    for points in forms:
        assert kinopt.path(points).data["design"] == design
    quick = ["--links", "6", "--set", "solver.type=auto", "--set", "solver.effort=0.1"]
    invented = kinopt.path(POINTS, links=6, solver={"type": "auto", "effort": 0.1})
    assert invented.data["design"] == printed(program, "path", file, *quick)["design"]
    assert set(invented.sizes) == {4, 6}


def test_the_installed_command_is_the_program(program):
    command = Path(sys.executable).with_name("kinopt")
    arguments = ["run", "path/line-prescribed"]
    assert timeless(printed(command, *arguments)) == timeless(printed(program, *arguments))
    refused = subprocess.run([command, "run", "path/nothing"], capture_output=True, text=True)
    assert refused.returncode == 2 and "Traceback" not in refused.stderr


def test_a_frame_is_the_table_of_a_fit():
    times = np.linspace(0, 5, 40)
    frame = pd.DataFrame({"t": times, "v": 3 * np.exp(-0.7 * times)})
    problem = {"type": "formula", "data": frame, "residual": "v - a * exp(-k*t)"}
    result = kinopt.run({"problem": problem, "start": {"a": 1, "k": 1}})
    assert result.design == pytest.approx({"a": 3, "k": 0.7})


def test_a_result_has_arrays_files_and_a_moving_picture(tmp_path):
    result = kinopt.path(POINTS, unit="mm", title="<script>")
    errors = result.series["point_errors"]
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(result.objective)
    assert result.design["crank_angles"].shape == (12,) and result.warnings == []

    page = result._repr_html_()
    picture = base64.b64decode(page.split("base64,")[1].split('"')[0])
    assert "<script>" not in page and b"animat" in picture
    ElementTree.fromstring(picture)

    result.save(tmp_path / "design")
    result.save_parts(tmp_path / "parts", pin=4)
    assert kinopt.Result.load(tmp_path / "design").data["design"] == result.data["design"]
    pins = json.loads((tmp_path / "parts/parts.json").read_text())["pins"]
    assert {pin["diameter"] for pin in pins} == {4}


def test_many_designs_are_judged_as_each_one_is():
    study = kinopt.Study("needle/slowest")
    lower, upper = np.array(list(study.variables.values())).T
    designs = np.random.default_rng(0).uniform(lower, upper, (300, len(lower)))
    designs[0] = list(study.run().design.values())
    many = study.evaluate_many(designs, quantities=["stroke"])
    assert many["feasible"][0] and not many["feasible"].all()
    for index in range(20):
        one = study.evaluate(dict(zip(study.variables, designs[index], strict=True)))
        assert one.feasible == many["feasible"][index]
        np.testing.assert_equal(one.objective, many["objective"][index])
        np.testing.assert_equal(one.quantities["stroke"], many["stroke"][index])


def test_compare_and_reproduce_are_the_command_lines(program):
    ours = kinopt.compare("path/line-prescribed", ["auto", "de"], seeds=3).solvers
    theirs = printed(
        program, "compare", "path/line-prescribed", "--solvers", "auto,de", "--seeds", "3"
    )
    assert [ours[own["solver"]]["median"] for own in theirs["solvers"]] == [
        own["median"] for own in theirs["solvers"]
    ]
    reproduction = kinopt.reproduce("function/equal-30")
    table = subprocess.run(
        [program, "reproduce", "function/equal-30"], capture_output=True, text=True
    ).stdout
    assert reproduction.explained and str(reproduction).strip() in table


def fourth_power(point_errors):
    return np.mean(point_errors**4)


def test_studies_and_results_survive_pickling(tmp_path):
    np.savetxt(tmp_path / "points.csv", POINTS, delimiter=",")
    (tmp_path / "study.toml").write_text("[problem]\ntype = 'four-bar-path'\npoints = 'points.csv'")
    study = kinopt.Study(tmp_path / "study.toml", seed=2)
    result, pickled = study.run(), pickle.dumps(study)
    (tmp_path / "points.csv").unlink()
    assert pickle.loads(pickled).run().objective == result.objective

    for own in (result, kinopt.run("path/line-prescribed", minimize=fourth_power)):
        copy = pickle.loads(pickle.dumps(own))
        assert (copy.data, str(copy), copy._repr_html_()) == (own.data, str(own), own._repr_html_())
        copy.save(tmp_path / "copy")


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes_give_the_same_results(method):
    studies = [kinopt.Study("path/ellipse-free", seed=seed) for seed in range(2)]
    here = [study.run().data["design"] for study in studies]
    with multiprocessing.get_context(method).Pool(2) as pool:
        there = pool.map_async(kinopt.run, studies).get(120)
    assert [result.data["design"] for result in there] == here


def test_dask_runs_a_study_with_a_closure():
    from distributed import Client

    least = 41
    study = kinopt.Study(
        "path/line-prescribed", subject_to=[lambda min_transmission: min_transmission - least]
    )
    with Client(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as client:
        results = client.gather([client.submit(kinopt.run, study, seed=seed) for seed in range(2)])
    assert all(own.quantities["min_transmission"] > 40.999 for own in results)


def looped():
    study = {}
    study["problem"] = study
    return study


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: kinopt.run("path/elipse-free"), "ellipse-free"),
        (lambda: kinopt.run({}), "problem"),
        (lambda: kinopt.run(looped()), "nested"),
        (lambda: kinopt.run("[problem\n"), "1"),
        (lambda: kinopt.run("path/line-free", solver="simplex"), "nelder-mead"),
        (lambda: kinopt.run("path/line-free", sover="de"), "solver"),
        (lambda: kinopt.run("path/line-free", seed=-1), "seed"),
        (lambda: kinopt.run("path/line-free", threads=0), "threads"),
        (lambda: kinopt.run("path/line-free", title=object()), "title"),
        (lambda: kinopt.run("path/line-free", minimize=lambda path_rmz: 0), "path_rms"),
        (lambda: kinopt.run("path/line-free", budget={"evaluations": -5}), "evaluations"),
        (lambda: kinopt.path([]), "points"),
        (lambda: kinopt.path(np.zeros((3, 2, 2))), "points"),
        (lambda: kinopt.path(np.where(POINTS > 59, np.nan, POINTS)), r"points\[0\]\[0\]"),
        (lambda: kinopt.path(POINTS + 1j), "complex"),
        (lambda: kinopt.path(pd.DataFrame({"x": ["a"]})), "no column of numbers"),
        (lambda: kinopt.path(POINTS, links=2), "links"),
        (lambda: kinopt.path(*POINTS.T), "links"),
        (lambda: kinopt.path(POINTS.T), "Transpose"),
        (lambda: kinopt.path(POINTS, minimize=lambda point_error: 0), "mean `point_errors`"),
        (lambda: kinopt.path(POINTS, subject_to=[lambda crank: crank < 9]), "limit - value"),
        (lambda: kinopt.path(POINTS, minimize=lambda point_errors: point_errors), "a number"),
        (lambda: kinopt.Study("needle/slowest").evaluate_many({"crank": [9]}), "`base`"),
        (lambda: kinopt.path("missing.csv"), "missing.csv"),
        (lambda: kinopt.Study("needle/slowest").evaluate({"crank": 9}), "rocker"),
        (lambda: kinopt.Study("needle/slowest").evaluate_many(np.ones((4, 3))), "rocker"),
        (lambda: kinopt.Result.load("missing"), "missing"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(kinopt.Error, match=message):
        call()


def test_the_stubs_match_the_module(tmp_path):
    command = [sys.executable, "-m", "mypy.stubtest", "kinopt._native"]
    checked = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout
