"""Drawings and workbooks, written and read by others' libraries."""

import datetime
import itertools
import math
import random

import ezdxf
import openpyxl
import pytest
import xlwt
from cad import sound_drawing
from odf import opendocument, table, text

POINTS = [[2.125, 5.0], [4.0, 1.234], [7.5, 3.0], [6.0, 8.0]]


def rows(kinopt, *arguments):
    points = kinopt("path", *arguments)["study"]["problem"]["points"]
    return [row[:2] for row in (points["rows"] if isinstance(points, dict) else points)]


@pytest.mark.parametrize("study", ["path/loop-free", "needle/slowest", "function/minimax"])
def test_each_link_is_on_its_own_layer_at_its_true_length(kinopt, tmp_path, study):
    design = kinopt("run", study, "--out", ".")["design"]
    drawing = sound_drawing(tmp_path / "linkage.dxf")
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


def distance_to(points, point):
    """From a point to a polyline."""

    def to_segment(a, b):
        along = b - a
        share = min(1, max(0, (point - a).dot(along) / along.dot(along)))
        return point.distance(a + along * share)

    return min(map(to_segment, points, points[1:]))


@pytest.mark.parametrize("version", ["R2000", "R2018"])
@pytest.mark.parametrize(
    "draw",
    [
        lambda block: block.add_arc((1, 2), 5, 300, 100, dxfattribs={"extrusion": (0, 0, -1)}),
        lambda block: block.add_ellipse((1, 2), (3, 4), 0.4, 5, 2),
        lambda block: block.add_lwpolyline([(0, 0, -0.4), (5, 1, 2.5), (6, 6, 0)], "xyb"),
        lambda block: block.add_polyline2d([(0, 0, 1), (5, 1, 0), (6, 6, 0.3)], "xyb", close=True),
        lambda block: block.add_open_spline([*POINTS, (1, 9), (0, 3)], degree=4),
        lambda block: block.add_rational_spline(POINTS, [1, 3, 0.5, 1], degree=2),
    ],
)
def test_a_curve_in_nested_blocks_is_where_ezdxf_has_it(kinopt, tmp_path, draw, version):
    drawing = ezdxf.new(version)
    entity = draw(drawing.blocks.new("inner", base_point=(1, -1)))
    placing = {"xscale": -2, "yscale": 2, "rotation": 25}
    inner = drawing.blocks.new("outer").add_blockref("inner", (3, 4), dxfattribs=placing)
    outer = drawing.modelspace().add_blockref("outer", (9, 0), dxfattribs={"layer": "Путь"})
    outer.dxf.rotation, outer.dxf.yscale = -70, 0.5
    drawing.modelspace().add_circle((0, 0), 1)
    drawing.saveas(tmp_path / "p.dxf")
    exact = entity.flattening(1e-5) if hasattr(entity, "flattening") else None
    exact = list(exact or ezdxf.path.make_path(entity).flattening(1e-5))
    exact = list((inner.matrix44() @ outer.matrix44()).transform_vertices(exact))
    found = [ezdxf.math.Vec3(row) for row in rows(kinopt, "p.dxf", "--layer", "путь")]
    assert max(distance_to(exact, point) for point in found[::7]) < 5e-3
    assert max(distance_to([*found, found[0]], point) for point in exact[::25]) < 0.02


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_loose_lines_in_any_order_and_direction_are_one_curve(kinopt, tmp_path, form):
    corners = [[math.cos(step / 5) * (9 + step % 3), math.sin(step / 5) * 5] for step in range(30)]
    first, *others = itertools.pairwise(corners)
    random.Random(1).shuffle(others)
    drawing = ezdxf.new("R12")
    for index, (start, end) in enumerate([first, *others, others[3]]):
        start = [start[0] + 1e-7 * (index % 2), start[1]]
        drawing.modelspace().add_line(*((start, end) if index % 3 == 0 else (end, start)))
    drawing.saveas(tmp_path / "p.dxf", fmt=form)
    assert rows(kinopt, "p.dxf") == [pytest.approx(corner, abs=1e-6) for corner in corners]


def test_old_and_open_workbooks_are_read(kinopt, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Cam")
    for row, cells in enumerate([["x", "y"], *POINTS]):
        for column, cell in enumerate(cells):
            sheet.write(row + 1, column + 2, cell)
    book.save(tmp_path / "p.xls")
    assert rows(kinopt, "p.xls") == POINTS
    sheet.write(6, 2, xlwt.Formula("1+1"))
    book.save(tmp_path / "p.xls")
    assert "never calculated" in kinopt("path", "p.xls", status=2)

    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Cam")
    document.spreadsheet.addElement(sheet)
    for point in POINTS:
        sheet.addElement(row := table.TableRow())
        for value in point:
            row.addElement(cell := table.TableCell(valuetype="float", value=value))
            cell.addElement(text.P(text=f"{value:.0f}"))
        row.addElement(table.TableCell(numbercolumnsrepeated=16000))
    sheet.addElement(row := table.TableRow(numberrowsrepeated=1_000_000))
    row.addElement(table.TableCell(numbercolumnsrepeated=16000))
    document.save(str(tmp_path / "p.ods"))
    assert rows(kinopt, "p.ods") == POINTS
    row.addElement(table.TableCell(formula="of:=1+1"))
    document.save(str(tmp_path / "p.ods"))
    assert "never calculated" in kinopt("path", "p.ods", status=2)


def test_a_workbooks_dates_are_days_and_a_format_taken_for_one_is_named(kinopt, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["when", "x", "y"])
    for day, point in enumerate(POINTS):
        book.active.append([datetime.datetime(2024, 2, 27, 6) + datetime.timedelta(day), *point])
        book.active.cell(day + 2, 2).number_format = "0.0 mm"
    book.save(tmp_path / "p.xlsx")
    study = "[problem]\ntype='formula'\ndata='p.xlsx'\nresidual='x - a*when'\n[start]\na=1"
    (tmp_path / "s.toml").write_text(study)
    result = kinopt("run", "s.toml")
    assert result["study"]["problem"]["data"]["rows"] == [[n, x] for n, (x, _) in enumerate(POINTS)]
    assert "plain numbers: B" in result["warnings"][0]["message"]
