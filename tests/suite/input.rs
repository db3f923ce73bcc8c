//! Files as people save them.

use serde_json::{Value, json};

use crate::support::Folder;

/// The rows that a result holds for this file.
#[track_caller]
fn rows(contents: impl AsRef<[u8]>, flags: &str) -> Value {
    let command =
        format!("path p.txt --json --set budget.evaluations=1 --set subject_to=[] {flags}");
    let ran = Folder::new().with("p.txt", contents).kinopt(command.trim());
    assert!(ran.status < 2, "{}", ran.stderr);
    let points = ran.json()["study"]["problem"]["points"].take();
    points.get("rows").unwrap_or(&points).clone()
}

#[test]
fn every_way_of_writing_three_points_reads_the_same() {
    let expected = json!([[-27.0, 1.5], [15.0, 2.25], [0.5, -3.0]]);
    for text in [
        "-27.,1.5\n1.5E+01,2.25\n.5,-3",
        "\u{feff}x,y\r\n-27,1.5\r\n15,2.25\r\n0.5,-3\r\n",
        "-27,1.5\r15,2.25\r0.5,-3\r",
        "Cam, second try\n\nX [mm];Y [mm]\n-27;1,5\n;\n15;2,25\n0,5;-3\n",
        "sep=;\n-27;1.5;\n15;2.25;\n0.5;-3;\n",
        "# measured\n  -27   1.5  # first\n  +15   2.25\n// gap\n  0.5  −3\n",
        "x (mm) y (mm)\n-27 1,5\n15 2,25\n0,5 -3\n",
        "-27\t1,5\n15\t2,25\n0,5\t-3\n",
        "\"x\",\"y\"\n\"-27\",\"1,5\"\n\"15\",\"2,25\"\n\"0,5\",\"-3\"\n",
        "name,x,y\nA,-27,1.5\nB,15,2.25\nC,0.5,-3\n",
        "(-27, 1.5)\n(15, 2.25)\n(0.5, -3)\n",
        "[[-27, 1.5], [15, 2.25], [0.5, -3]]",
        "3\n-27 1.5\n15 2.25\n0.5 -3\n",
    ] {
        assert_eq!(rows(text, ""), expected, "{text}");
    }
    let text = "Größe\tHöhe\n-27\t1.5\n15\t2.25\n0.5\t-3\n";
    let units = || text.encode_utf16();
    assert_eq!(
        rows(
            [0xfeff].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
            ""
        ),
        expected
    );
    assert_eq!(rows(units().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), ""), expected);
    assert_eq!(rows(units().map(|unit| unit as u8).collect::<Vec<_>>(), ""), expected);
}

#[test]
fn a_flag_settles_the_decimal_mark() {
    let text = "1,234\t2,500\n3,100\t4,000\n5,000\t1,000\n";
    assert_eq!(rows(text, "--decimal comma")[0], json!([1.234, 2.5]));
    assert_eq!(rows(text, "--decimal point")[0], json!([1234.0, 2500.0]));
}

#[test]
fn a_study_saved_on_windows_runs() {
    let study = "\u{feff}title = 'Größe'\r\n[problem]\r\ntype = 'four-bar-path'\r\npoints = 'data\\p.csv'\r\n";
    let utf16: Vec<u8> = study.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new().with("s.toml", utf16).with("data/p.csv", "0,0\n1,0\n1,1\n");
    assert!(folder.kinopt("run s.toml").expect(0).stdout.starts_with("Größe\n"));
}

/// The design that a file of points gives, or the complaint.
fn design_from(contents: impl AsRef<[u8]>, name: &str, flags: &str) -> Result<Value, String> {
    let ran = Folder::new()
        .with(name, contents)
        .kinopt(format!("path {name} --json --set budget.evaluations=200 {flags}").trim());
    if ran.status == 2 { Err(ran.stderr) } else { Ok(ran.json()["design"].take()) }
}

#[test]
fn columns_are_found_by_their_headings_or_their_contents() {
    let plain = design_from("2,5\n4,1\n7,3\n6,8\n", "p.csv", "").unwrap();
    for (text, flags) in [
        ("Y [mm],X [mm]\n5,2\n1,4\n3,7\n8,6\n", ""),
        ("# y x\n5 2\n1 4\n3 7\n8 6\n", ""),
        ("1,2,5\n2,4,1\n3,7,3\n4,6,8\n", ""),
        (",pos_x,pos_y,z,speed\n0,2,5,0,9\n1,4,1,0,3\n2,7,3,0,1\n3,6,8,0,1\n", ""),
        ("x;y\nmm;mm\n2;5\n4;1\n7;3\n6;8\n", ""),
        ("2,5,0\n4,1,0\n7,3,0\n6,8,0\n", ""),
        ("x,y,crank speed\n2,5,9\n4,1,3\n7,3,1\n6,8,1\n", ""),
        ("9,5,2\n9,1,4\n3,3,7\n1,8,6\n", "--columns -,y,x"),
    ] {
        assert_eq!(design_from(text, "p.csv", flags), Ok(plain.clone()), "{text}");
    }
    let timed = design_from("x,Angle (rad),y\n2,0,5\n4,1,1\n7,2,3\n6,3,8\n", "p.csv", "").unwrap();
    assert_eq!(timed["crank_angles"], json!([0.0, 1.0, 2.0, 3.0].map(f64::to_degrees)));
    let turns = design_from("x,y,angle [rev]\n2,5,0\n4,1,0.25\n7,3,0.5\n", "p.csv", "").unwrap();
    assert_eq!(turns["crank_angles"], json!([0.0, 90.0, 180.0]));
}

#[test]
fn columns_in_doubt_are_not_guessed() {
    for (text, cause) in [
        ("2,5,0\n4,1,90\n7,3,180\n", "--columns"),
        ("1,5,0\n2,1,0\n3,3,0\n", "--columns"),
        ("x,y,z\n2,5,0\n4,1,1\n7,3,0\n", "one plane"),
        ("x [mm],y [cm]\n2,5\n4,1\n7,3\n", "share a unit"),
        ("x,y,x\n2,5,1\n4,1,2\n7,3,2\n", "same as an earlier"),
        ("x,y,angle [grad]\n2,5,0\n4,1,50\n7,3,90\n", "unit of the column"),
        ("x,y,angle\n2,5,0\n4,1,50°\n7,3,90°\n", "`50°` is not a number"),
        ("x,y,angle\n2,5,0°\n4,1,50°\n7,3,90°\n", "`0°` is not a number"),
        ("x,y\n#N/A,#N/A\n2,5\n4,1\n7,3\n", "`#N/A` is not a number"),
    ] {
        assert!(design_from(text, "p.csv", "").unwrap_err().contains(cause), "{text}");
    }
}
