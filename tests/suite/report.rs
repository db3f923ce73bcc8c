//! The files beside a result. The tests in `tests/python` open them in a browser and a CAD library.

use std::collections::BTreeMap;

use insta::assert_snapshot;

use crate::support::Folder;

fn files(folder: &Folder, name: &str) -> BTreeMap<String, String> {
    let names = std::fs::read_dir(folder.path(name))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.map(|file| (file.clone(), folder.read(&format!("{name}/{file}")))).collect()
}

#[test]
fn every_family_saves_its_files_and_can_draw_them_again() {
    let (folder, mut listing) = (Folder::new(), String::new());
    for (index, command) in [
        "run path/loop-window --keep 2",
        "run needle/pareto",
        "run function/equal-10",
        "eval robust/ellipse",
        "run motion/least-time",
    ]
    .into_iter()
    .enumerate()
    {
        folder.kinopt(&format!("{command} --out first{index}")).expect(0);
        folder.kinopt(&format!("report first{index}/result.json --out again{index}")).expect(0);
        let (first, again) =
            (files(&folder, &format!("first{index}")), files(&folder, &format!("again{index}")));
        listing += &format!("{command}: {}\n", first.keys().cloned().collect::<Vec<_>>().join(" "));
        assert_eq!(first.len(), again.len() + 1);
        for (name, contents) in
            again.iter().filter(|(name, _)| name.ends_with(".svg") || name.ends_with(".html"))
        {
            assert!(
                !contents.contains("NaN")
                    && !contents.contains("src=")
                    && !contents.contains("href="),
                "{name}"
            );
        }
        for (name, contents) in &again {
            let change = first[name].lines().zip(contents.lines()).find(|(old, new)| old != new);
            assert!(*contents == first[name], "{command}: {name} is redrawn otherwise: {change:?}");
        }
    }
    assert_snapshot!(listing);
}

#[test]
fn a_linkage_that_cannot_be_assembled_still_gets_a_report() {
    let folder = Folder::new();
    for (study, change) in [
        ("path/line-free", "coupler=1"),
        ("needle/speed", "rod=2"),
        ("function/equal-10", "coupler=19"),
    ] {
        folder
            .kinopt(&format!("eval {study} --set published.design.{change} --out saved"))
            .expect(1);
        let page = folder.read("saved/report.html");
        assert!(page.contains("NOT FEASIBLE") && !page.contains("NaN"));
    }
}

#[test]
fn a_users_text_stays_text() {
    let study = "title = '</title><script>alert(1)</script>'\nminimize = ['-a', '+sse']\n[problem]\ntype = 'formula'\ndata = 'd.csv'\n\
                 residual = 'y - a*x'\n[bounds]\na = [0, 1]\n[published]\nsource = '<img src=x>'";
    let folder = Folder::new()
        .with("s.toml", study)
        .with("d.csv", "x [<script>],y,=1+1\n1,2,0\n2,1,0\n3,0,0\n");
    folder.kinopt("run s.toml --out saved").expect(0);
    folder
        .kinopt("compare s.toml --set minimize=sse --solvers lm,de --seeds 2 --out race")
        .expect(0);
    for (name, contents) in files(&folder, "saved")
        .into_iter()
        .chain(files(&folder, "race"))
        .filter(|(name, _)| !name.ends_with(".json"))
    {
        assert_eq!(
            contents.matches("<script").count(),
            usize::from(name == "report.html"),
            "{name}"
        );
        assert!(!contents.contains("<img"));
    }
    assert!(folder.read("saved/residuals.svg").contains("x [&lt;script&gt;]"));
    assert!(folder.read("saved/front.csv").starts_with("'-a,'+sse,a\n"));
}
