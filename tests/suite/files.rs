//! Files from CAD programs, drawing programs and spreadsheets: each is read, refused, or warned of.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::support::{Folder, Ran, assert_near, case, solve, value};

const EIGHT: [[f64; 2]; 8] = [
    [50.0, 5.0],
    [44.142, 12.071],
    [30.0, 15.0],
    [15.858, 12.071],
    [10.0, 5.0],
    [15.858, -2.071],
    [30.0, -5.0],
    [44.142, -2.071],
];

fn read(name: &str, contents: impl AsRef<[u8]>, flags: &str) -> Ran {
    Folder::new()
        .with(name, contents)
        .kinopt(format!("path {name} --json --set budget.evaluations=1 {flags}").trim())
}

fn shipped(name: &str, flags: &str) -> Ran {
    read(name, std::fs::read(format!("cases/files/{name}")).unwrap(), flags)
}

/// The points of a result, by their headings.
#[track_caller]
fn points(ran: &Ran) -> Vec<[f64; 2]> {
    assert!(ran.status < 2, "{}", ran.stderr);
    let table = &ran.json()["study"]["problem"]["points"];
    let names = table["columns"].as_array().cloned().unwrap_or_default();
    let columns = [("x", 0), ("y", 1)].map(|(axis, usual)| {
        names
            .iter()
            .position(|name| name.as_str().unwrap().to_lowercase().contains(axis))
            .unwrap_or(usual)
    });
    let rows = table.get("rows").unwrap_or(table).as_array().unwrap();
    rows.iter().map(|row| columns.map(|column| row[column].as_f64().unwrap())).collect()
}

fn doubts(ran: &Ran) -> String {
    let warnings = ran.json()["warnings"].take();
    warnings
        .as_array()
        .unwrap()
        .iter()
        .filter(|own| own["code"] == "unread-data")
        .map(|own| own["message"].to_string())
        .collect()
}

fn extent(points: &[[f64; 2]], axis: usize) -> [f64; 2] {
    points.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], point| {
        [low.min(point[axis]), high.max(point[axis])]
    })
}

#[test]
fn the_same_eight_points_are_found_in_every_kind_of_file() {
    for (name, flags) in [
        ("line-chain.dxf", ""),
        ("xz-plane-noise.dxf", ""),
        ("uni-gbk.dxf", "--layer 轨迹"),
        ("uni-2018-bin.dxf", "--layer Bahn_ä"),
        ("inch.dxf", ""),
        ("multiline-head-yx.csv", ""),
        ("numpy-head2.csv", ""),
        ("R-table.txt", ""),
        ("deg-gbk.csv", ""),
        ("hidden-sheet.xlsx", ""),
    ] {
        let found = points(&shipped(name, flags));
        assert!(
            found.len() == 8
                && found
                    .as_flattened()
                    .iter()
                    .zip(EIGHT.as_flattened())
                    .all(|(a, b)| (a - b).abs() < 1e-9),
            "{name}: {found:?}"
        );
    }
    assert_eq!(shipped("deg-gbk.csv", "").json()["design"]["crank_angles"][7], 315.0);
    assert!(doubts(&shipped("hidden-sheet.xlsx", "")).contains("lookup"));
    for (name, count) in [("r12spline.dxf", 9), ("z-noise.dxf", 6), ("hashname.csv", 6)] {
        assert_eq!(points(&shipped(name, "")).len(), count, "{name}");
    }
}

#[test]
fn arcs_and_splines_are_sampled() {
    let slot = points(&shipped("bulge-slot.dxf", ""));
    extent(&slot, 0)
        .into_iter()
        .zip([-10.0, 50.0])
        .for_each(|(found, known)| assert_near(found, known, 1e-9));
    slot.iter()
        .for_each(|[x, y]| assert_near((x - x.clamp(0.0, 40.0)).hypot(y - 10.0), 10.0, 1e-9));
    let ellipse = points(&shipped("ellipse.dxf", ""));
    ellipse.iter().for_each(|[x, y]| assert_near((x / 20.0).hypot(y / 10.0), 1.0, 1e-12));
    let joined = points(&shipped("polyline-plus-arcs.dxf", ""));
    assert_near(extent(&joined, 0)[1] - extent(&joined, 0)[0], 50.0, 1e-9);
    for curve in [slot, ellipse, joined] {
        let mut steps = curve
            .iter()
            .zip(curve.iter().cycle().skip(1))
            .map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]));
        assert!(steps.all(|step| step > 0.0 && step < 1.5), "{curve:?}");
    }
    assert!(points(&shipped("frame-and-control-spline.dxf", "--layer PATH")).len() > 100);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    for (name, cause) in [
        ("frame-and-control-spline.dxf", "--layer"),
        ("uni-gbk.dxf", "轨迹"),
        ("formula-angle-uncached.xlsx", "never calculated"),
        ("formula-rows-uncached.xlsx", "never calculated"),
        ("formula-xlsxwriter.xlsx", "never calculated"),
        ("format-dms.xlsx", "no numbers under"),
        ("null-error.xlsx", "null-error.xlsx:5:"),
        ("german-error.csv", "german-error.csv:5:"),
    ] {
        let ran = shipped(name, "").expect(2);
        assert!(ran.stderr.contains(cause), "{}", ran.stderr);
    }
    for error in ["#¡VALOR!", "#ЗНАЧ!", "#N/D", "#NV", "####", "Err:502"] {
        for text in [
            format!("x;y\n1;2\n{error};3\n4;9\n7;1"),
            format!("x;y\n{error};{error}\n1;2\n4;9\n7;1"),
        ] {
            assert!(read("p.csv", &text, "").expect(2).stderr.contains(error), "{text}");
        }
    }
    let study =
        Folder::new().with("s.toml", "problem\u{a0}= 'formula'").kinopt("run s.toml").expect(2);
    assert!(study.stderr.contains("s.toml:1:8: this is a no-break space"), "{}", study.stderr);
}

#[test]
fn headings_are_found_in_comments_and_any_degree_sign_is_known() {
    let rows = "2 1\n9 4\n1 7\n";
    for heading in [
        "# y,x",
        "% Y (mm)  X (mm)",
        "# my cam\n# columns: y x",
        "// pos_y; pos_x\n// second try",
        "y,x",
    ] {
        assert_eq!(
            points(&read("p.txt", format!("{heading}\n{rows}"), ""))[1],
            [4.0, 9.0],
            "{heading}"
        );
    }
    assert_eq!(points(&read("p.txt", format!("# crank path\n{rows}"), ""))[1], [9.0, 4.0]);
    for (text, doubt) in
        [("# first y and then x\n", "y before x"), ("x y\n# 5 5\n", "skipped as comments: 2")]
    {
        assert!(doubts(&read("p.txt", format!("{text}{rows}"), "")).contains(doubt), "{text}");
    }
    assert!(
        doubts(&read("p.csv", "1,2,3 mm\n4,9,5 mm\n7,1,2 mm", ""))
            .contains("not read as numbers: 3")
    );
    for sign in [&b"\xb0"[..], b"\xf8", b"\xa1", b"\xa1\xe3", b"\x81\x8b", b"\xa2\x58", b"\xa1\xc6"]
    {
        let ran = read("p.csv", [b"x,y,angle (", sign, b")\n1,2,0\n4,9,50\n7,1,99"].concat(), "");
        assert_eq!(ran.json()["design"]["crank_angles"][2], 99.0, "{sign:?}");
    }
}

#[test]
fn an_svg_is_read_through_its_transforms_at_its_real_size() {
    let svg = |body: &str| {
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='100mm' height='50mm' viewBox='0 0 200 100'>{body}</svg>"
        )
    };
    let ran = read(
        "p.svg",
        svg(
            "<g transform='translate(20 10)'><polygon transform='scale(2)' points='0,0 10,0 10,20'/></g><text>1</text>",
        ),
        "",
    );
    let expected = [[10.0, 45.0], [20.0, 45.0], [20.0, 25.0]];
    points(&ran)
        .as_flattened()
        .iter()
        .zip(expected.as_flattened())
        .for_each(|(a, b)| assert_near(*a, *b, 1e-9));
    assert_eq!(ran.json()["unit"], "mm");
    for circle in [
        "<circle cx='100' cy='50' r='40'/>",
        "<path d='M60 50a40 40 0 1 0 80 0'/><path d='M60 50A40 40 0 0 1 140 50' id=''/>",
        "<defs><ellipse id='e' rx='2e-6' ry='1e-6'/></defs><use href='#e' transform='rotate(90 100 50) translate(100 50) scale(2e7 4e7)'/>",
        "<rect x='60' y='10' width='80' height='80' rx='40'/><rect width='9' height='9' style='display: none'/>",
    ] {
        let found = points(&read("p.svg", svg(circle), ""));
        found.iter().for_each(|[x, y]| assert_near((x - 50.0).hypot(y - 25.0), 20.0, 1e-6));
        let chords: f64 = found
            .windows(2)
            .map(|pair| (pair[0][0] - pair[1][0]).hypot(pair[0][1] - pair[1][1]))
            .sum();
        assert_near(chords, 40.0 * PI, 1.0);
    }
    // The parabola y = x²/25, as a quadratic with its smooth sequel and as a cubic.
    for data in [
        "M0 100Q25 100 50 50T100-100",
        "m0 100c33.333333333333 0 66.666666666667-66.666666666667 100-200",
    ] {
        let both = svg(&format!(
            "<path id='curve' d='{data}'/><rect id='frame' width='200' height='100'/>"
        ));
        points(&read("p.svg", &both, "--layer curve"))
            .iter()
            .for_each(|[x, y]| assert_near(*y, x * x / 25.0, 1e-9));
        assert!(read("p.svg", &both, "").expect(2).stderr.contains("curve, frame"));
    }
    for (body, cause) in [
        ("<path d='M0 0L1'/>", "`d` cannot be read"),
        ("<g id='g'><use href='#g'/></g>", "nested"),
        (&"<g>".repeat(100_000), "nested"),
    ] {
        assert!(read("p.svg", svg(body), "").expect(2).stderr.contains(cause), "{cause}");
    }
}

#[test]
fn a_unit_goes_through_to_the_summary_the_report_and_the_drawing() {
    let folder = Folder::new().with("p.dxf", std::fs::read("cases/files/inch.dxf").unwrap());
    assert!(folder.kinopt("path p.dxf --out out").expect(0).stdout.contains(" in\n"));
    assert!(
        folder.read("out/linkage.dxf").contains("$INSUNITS\r\n 70\r\n1\r\n")
            && folder.read("out/mechanism.svg").contains(" in<")
    );
    let stated = folder.kinopt("path p.dxf --json --set problem.unit=mm").json();
    assert!(stated["unit"] == "mm" && stated["warnings"][0]["code"] == "unit-mismatch");
}

#[test]
fn a_fit_counts_dates_and_times_and_keeps_only_its_columns() {
    assert_near(value(&case("files/dates").run().unwrap(), "a"), 0.5, 1e-9);
    let study =
        "[problem]\ntype = 'formula'\ndata = 'd.csv'\nresidual = 'v - a * time'\n[start]\na = 1";
    let folder = Folder::new()
        .with("s.toml", study)
        .with("d.csv", "time;note;spare;v\n9:59:50;ok;;0\n10:00:10;;3;5,0\n10:01:10;x;4;20");
    let result = folder.kinopt("run s.toml --json").expect(0).json();
    assert_eq!(
        result["study"]["problem"]["data"]["rows"],
        json!([[0.0, 0.0], [20.0, 5.0], [80.0, 20.0]])
    );
    assert_eq!(result["notes"][0], Value::from("The column `time` counts seconds from 9:59:50."));
}

#[test]
fn files_of_another_study_are_named_and_a_users_own_are_not() {
    let folder = Folder::new().with("out/mine.dxf", "0\nEOF").with("out/points.csv", "1,2");
    solve("motion/least-time", &[]).save(folder.path("out")).unwrap();
    let said = folder
        .with("s.toml", "minimize = 'x^2'\nproblem = 'formula'\nbounds.x = [1, 2]")
        .kinopt("run s.toml --out out")
        .expect(0)
        .stderr;
    assert!(
        said.contains("linkage.dxf")
            && said.contains("torque.svg")
            && !said.contains("mine.dxf")
            && !said.contains("points.csv"),
        "{said}"
    );
}

#[cfg(unix)]
#[test]
fn a_file_that_is_written_again_keeps_its_mode_and_its_link() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new().with("real.json", "old").with("out/other", "");
    std::fs::set_permissions(folder.path("real.json"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("../real.json", folder.path("out/result.json")).unwrap();
    folder.kinopt("run path/line-free --out out").expect(0);
    assert!(
        folder.path("out/result.json").is_symlink() && folder.read("real.json").contains("design")
    );
    assert_eq!(folder.path("real.json").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
