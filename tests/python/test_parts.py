"""`kinopt parts`, checked with shapely, trimesh and ezdxf."""

import itertools
import json
import random
import subprocess
import xml.etree.ElementTree as xml

import ezdxf.recover
import numpy as np
import pytest
import shapely
import trimesh
from conftest import ROOT
from mechanisms import random_study, simulate

BUILT_IN = """
    linkage/slider-crank linkage/wiper linkage/hinge linkage/leg linkage/fish
    path/ellipse-prescribed path/loop-free needle/slider-crank needle/slowest motion/least-time
    motion/servo motion/counterweight
"""
DRAWN = ROOT / "tests/cases/parts"


def points(pairs):
    return np.array([complex(*pair) for pair in pairs])


def swept(places, poses, link):
    """Where some points of a link are at each step, as coordinates."""
    moved = np.array([pose[link][0] * places + pose[link][1] for pose in poses])
    return np.stack([moved.real, moved.imag], axis=-1)


def check_contact(mechanism, kit):
    poses, gap = simulate(mechanism, kit["travel"], 240), 0.49 * kit["sizes"]["clearance"]
    assert [part["link"] for part in kit["parts"]] == list(mechanism["links"])
    layers = {part["link"]: part["layer"] for part in kit["parts"]}
    bodies = {
        p["link"]: shapely.polygons(swept(points(p["outline"]), poses, p["link"]))
        for p in kit["parts"]
    }
    assert [link for link, layer in layers.items() if layer == 0] == ["ground"]
    for a, b in itertools.combinations(bodies, 2):
        assert layers[a] != layers[b] or shapely.distance(bodies[a], bodies[b]).min() > gap, (a, b)

    pins = {pin["joint"]: pin for pin in kit["pins"]}
    for joint, place in mechanism["joints"].items():
        carriers = [link for link, own in mechanism["links"].items() if joint in own]
        slotted = [slider["link"] for slider in mechanism["sliders"] if slider["joint"] == joint]
        if len(carriers + slotted) < 2:
            continue
        centres = shapely.points(swept(points([place]), poses, carriers[0])[:, 0])
        lowest, highest = pins[joint]["layers"]
        for part in kit["parts"]:
            link, distances = part["link"], shapely.distance(bodies[part["link"]], centres)
            if link in carriers + slotted:
                assert lowest <= part["layer"] <= highest and distances.max() == 0
            elif lowest <= part["layer"] <= highest:
                assert distances.min() > kit["sizes"]["spacer"] / 2 + gap, (joint, link)
            if link in slotted:
                slots = [
                    shapely.linestrings(swept(points(s["ends"]), poses, link))
                    for s in part["slots"]
                ]
                assert min(shapely.distance(slot, centres).max() for slot in slots) < 1e-3 * gap


def check_solids(folder, kit, millimetres=1):
    for part in kit["parts"]:
        solid = trimesh.load(folder / f"part-{part['link'].lower()}.stl")
        assert solid.is_watertight and solid.is_winding_consistent, part["link"]
        openings = [
            shapely.Point(hole["centre"]).buffer(hole["diameter"] / 2) for hole in part["holes"]
        ]
        openings += [
            shapely.LineString(slot["ends"]).buffer(slot["width"] / 2) for slot in part["slots"]
        ]
        area = shapely.Polygon(part["outline"]).difference(shapely.union_all(openings)).area
        assert solid.volume == pytest.approx(
            area * kit["sizes"]["thickness"] * millimetres**3, rel=3e-3
        )


def check_cut_sheet(folder, mechanism, kit, millimetres=1):
    drawing, auditor = ezdxf.recover.readfile(folder / "cut-sheet.dxf")
    assert not auditor.errors and not auditor.fixes
    cuts = drawing.modelspace().query('*[layer=="CUT"]')
    shapes = [
        shapely.Polygon(
            [(v.x, v.y) for v in ezdxf.path.make_path(cut).flattening(1e-3 * kit["sizes"]["pin"])]
        )
        for cut in cuts
    ]
    blanks = [
        shape for shape in shapes if not any(shape.within(o) and o is not shape for o in shapes)
    ]
    assert len(blanks) == len(kit["parts"]) + sum(len(pin["spacers"]) for pin in kit["pins"])
    assert all(a.disjoint(b) for a, b in itertools.combinations(blanks, 2))

    circles = [complex(*c.dxf.center.vec2) for c in cuts.query("CIRCLE")]
    groups = [
        np.array([c for c in circles if blank.contains(shapely.Point(c.real, c.imag))])
        for blank in blanks
    ]
    for part in kit["parts"]:
        link, joints = part["link"], [hole["joint"] for hole in part["holes"]]
        # Only a point that no pin passes through may go without a hole.
        pinned = {pin["joint"] for pin in kit["pins"]}
        assert not pinned & set(mechanism["links"][link]) - set(joints)
        wanted = points([mechanism["joints"][joint] for joint in joints])
        if len(wanted) > 1:
            # The same figure turned and shifted, and not mirrored.
            def fits(holes, wanted=wanted):
                for a, b in itertools.permutations(holes, 2):
                    placed = a + (wanted - wanted[0]) * np.exp(
                        1j * np.angle((b - a) / (wanted[1] - wanted[0]))
                    )
                    yield abs(placed[:, None] - holes).min(axis=1).max() < 1e-9

            assert any(any(fits(holes)) for holes in groups if len(holes) == len(wanted)), link

    svg = xml.parse(folder / "cut-sheet.svg").getroot()
    _, _, width, height = map(float, svg.get("viewBox").split())
    assert float(svg.get("width").removesuffix("mm")) == pytest.approx(width * millimetres)
    drawn = [
        complex(float(c.get("cx")), height - float(c.get("cy"))) for c in svg.findall("{*}circle")
    ]
    assert np.allclose(drawn, circles, rtol=0, atol=1e-9)


def check(folder, mechanism, kit, millimetres=1):
    check_contact(mechanism, kit)
    check_solids(folder, kit, millimetres)
    check_cut_sheet(folder, mechanism, kit, millimetres)


@pytest.mark.parametrize("study", BUILT_IN.split())
def test_built_in_mechanisms_fit_together(kinopt, tmp_path, study):
    result = kinopt("run", study, "--out", "design")
    kit = kinopt("parts", "design/result.json", "--out", "cut")
    assert kit == json.loads((tmp_path / "cut/parts.json").read_text())
    assert kit["layers"] == result["quantities"].get("layers", kit["layers"])
    check(tmp_path / "cut", result["mechanism"], kit, {"m": 1000}.get(kit["unit"], 1))


@pytest.mark.parametrize("study", sorted(DRAWN.glob("*.toml")), ids=lambda path: path.stem)
def test_slots_cylinders_and_inches(kinopt, tmp_path, study):
    result = kinopt("eval", str(study), "--out", "design")
    kit = kinopt("parts", "design")
    check(tmp_path / "design/parts", result["mechanism"], kit, {"in": 25.4}.get(kit["unit"], 1))


def test_fifty_random_mechanisms_fit_together(program, kinopt, tmp_path):
    draws, stacked = random.Random(1), 0
    for attempt in range(300):
        (tmp_path / "study.json").write_text(json.dumps(random_study(draws, 1 + attempt % 5)))
        ran = subprocess.run(
            [program, "eval", "study.json", "--json"], cwd=tmp_path, capture_output=True
        )
        result = json.loads(ran.stdout)
        if not result["full_turn"] or result["quantities"]["min_transmission"] < 10:
            continue
        (tmp_path / "result.json").write_bytes(ran.stdout)
        if result["quantities"]["layers"] is None:
            ran = subprocess.run(
                [program, "parts", "result.json"], cwd=tmp_path, capture_output=True
            )
            assert ran.returncode == 1 and b"cannot be stacked" in ran.stderr
            continue
        check(tmp_path / "parts", result["mechanism"], kinopt("parts", "result.json"))
        stacked += 1
        if stacked == 50:
            return
    pytest.fail(f"only {stacked} could be stacked")
