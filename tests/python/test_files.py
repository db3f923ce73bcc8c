"""Drawings and workbooks, written and read by ezdxf and openpyxl."""

import math

import ezdxf
import openpyxl
import pytest

POINTS = [[2.125, 5.0], [4.0, 1.234], [7.5, 3.0], [6.0, 8.0]]


def rows(kinopt, *arguments):
    points = kinopt("path", *arguments)["study"]["problem"]["points"]
    return [row[:2] for row in (points["rows"] if isinstance(points, dict) else points)]


@pytest.mark.parametrize("study", ["path/loop-free", "needle/slowest", "function/minimax"])
def test_each_link_is_on_its_own_layer_at_its_true_length(kinopt, tmp_path, study):
    design = kinopt("run", study, "--out", ".")["design"]
    drawing = ezdxf.readfile(tmp_path / "linkage.dxf")
    assert not drawing.audit().has_errors
    lines = {line.dxf.layer.lower(): line for line in drawing.modelspace().query("LINE")}
    links = lines.keys() & design.keys()
    assert len(links) >= 4
    for link in links:
        assert math.dist(lines[link].dxf.start, lines[link].dxf.end) == pytest.approx(design[link])
        assert link.upper() in drawing.layers


def test_the_targets_of_a_drawing_can_be_read_back(kinopt):
    points = kinopt("run", "path/loop-free", "--out", ".")["study"]["problem"]["points"]
    assert "--layer" in kinopt("path", "linkage.dxf", status=2)
    assert rows(kinopt, "linkage.dxf", "--layer", "target") == points


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize(
    "draw",
    [
        lambda space: [space.add_point(point) for point in POINTS],
        lambda space: space.add_lwpolyline(POINTS, close=True),
        lambda space: space.add_lwpolyline(
            [(-x, y) for x, y in POINTS], dxfattribs={"extrusion": (0, 0, -1)}
        ),
        lambda space: space.add_polyline2d(POINTS),
        lambda space: space.add_polyline3d(POINTS),
        lambda space: space.add_spline(POINTS),
    ],
)
def test_points_and_polylines_are_read(kinopt, tmp_path, draw, form):
    drawing = ezdxf.new()
    drawing.modelspace().add_text("Größe")
    draw(drawing.modelspace())
    drawing.saveas(tmp_path / "p.DXF", fmt=form)
    assert rows(kinopt, "p.DXF") == POINTS


def test_a_workbook_with_a_title_labels_and_gaps_is_read(kinopt, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes, with no numbers"])
    sheet = book.create_sheet("Cam 1")
    for row in [["Feeder arm"], [], [None, "name", "X [mm]", "Y [mm]"]]:
        sheet.append(row)
    for index, point in enumerate(POINTS):
        sheet.append([None, f"P{index}", *point])
        sheet.append([])
    book.save(tmp_path / "p.xlsx")
    assert rows(kinopt, "p.xlsx") == POINTS

    book.active.append([1, 2])
    book.save(tmp_path / "p.xlsx")
    assert "--sheet" in kinopt("path", "p.xlsx", status=2)
    assert rows(kinopt, "p.xlsx", "--sheet", "Cam 1") == POINTS

    sheet["C6"] = "#DIV/0!"
    book.save(tmp_path / "p.xlsx")
    assert "p.xlsx:6:" in kinopt("path", "p.xlsx", "--sheet", "Cam 1", status=2)


@pytest.mark.parametrize("name", ["p.xlsx", "p.dxf"])
def test_a_file_cut_short_is_refused(kinopt, tmp_path, name):
    path, drawing = tmp_path / name, ezdxf.new()
    drawing.modelspace().add_lwpolyline(POINTS)
    (drawing.saveas if name == "p.dxf" else openpyxl.Workbook().save)(path)
    whole = path.read_bytes()
    # The last cut of the drawing falls after the third of its four points.
    for length in (0, 30, len(whole) // 4, whole.find(b" 10\n6.0\n") % (len(whole) - 30)):
        path.write_bytes(whole[:length])
        assert name in kinopt("path", name, status=2)
