//! PMKS, from the Design Engineering Lab: a joint to a line, or between bars in a URL.
//!
//! ```text
//! set=s30
//! mech=
//! ground,input,R,0.000,0.000,tfft
//! ground,piston,P,9.000,2.000,30.000,tfff
//! ```
//!
//! A joint has its links, its type, x, y, the slot's angle in degrees, and four flags of which the
//! last marks the input. The first link has the slot. The setting `s` is the speed. The desktop program
//! saves the same as JSON.

use kinopt_core::registry::{Imported, parse};
use kinopt_core::{Error, Result};
use percent_encoding::percent_decode_str;
use serde::Deserialize;
use serde_json::Value;

use crate::mechanism::{
    Driven, GROUND, MOST_PARTS, Mechanism, Point, Slider, at_most_one, radians_per_second,
    unsupported,
};
use crate::{finite, is_json};

/// What PMKS runs at when the file gives no speed: in rpm, or in length per second.
const DEFAULT_SPEED: f64 = 10.0;

#[derive(Clone, Copy, PartialEq, Deserialize)]
enum Kind {
    #[serde(rename = "R")]
    Pin,
    #[serde(rename = "P")]
    Prismatic,
    #[serde(rename = "RP")]
    PinInSlot,
    #[serde(rename = "G")]
    Gear,
}

struct Joint {
    links: Vec<String>,
    kind: Kind,
    at: Point,
    angle: Option<f64>,
    is_traced: bool,
    is_input: bool,
}

pub(crate) fn read(text: &str) -> Option<Result<Imported>> {
    if is_json(text) {
        let file: Value = serde_json::from_str(text).ok()?;
        return file["Joints"][0].get("TypeOfJoint").is_some().then(|| convert_json(&file));
    } else if text.trim_start().starts_with(['{', '<']) {
        return None;
    }
    let lines = lines(text);
    let is_pmks = |line: &String| line.starts_with("mech=") || joint(line).is_some();
    lines.iter().any(is_pmks).then(|| convert(&lines))
}

/// The lines of a file, or the same made from a URL.
fn lines(text: &str) -> Vec<String> {
    let query = text.split_once('?').map_or(text, |(_, query)| query);
    let is_url = ["?mech=", "&mech="].iter().any(|mark| text.contains(mark))
        || (text.trim_start().starts_with("mech=") && !text.trim().contains('\n'));
    let text = if is_url {
        percent_decode_str(&query.replace('&', "\n").replace('+', " ")).decode_utf8_lossy().into()
    } else {
        text.to_owned()
    };
    let mut lines = Vec::new();
    for line in text.lines().map(|line| line.trim().trim_start_matches('"')) {
        if line.starts_with("set=") || line.starts_with("ts=") {
            lines.push(line.to_owned());
        } else {
            let joints = line.strip_prefix("mech=").inspect(|_| lines.push("mech=".to_owned()));
            lines.extend(joints.unwrap_or(line).split('|').map(str::to_owned));
        }
    }
    lines
}

fn words(line: &str) -> Vec<String> {
    // A spreadsheet that writes decimal commas parts its cells by something else.
    let has_decimal_commas = line.contains([';', '\t']);
    let cells = line.split(|c: char| c.is_whitespace() || c == ';' || c == '"');
    let words = cells.flat_map(|cell| match cell.replace(',', ".") {
        number
            if has_decimal_commas
                && cell.trim_matches(',') == cell
                && finite(&number).is_some() =>
        {
            vec![number]
        }
        _ => cell.split(',').map(str::to_owned).collect(),
    });
    words.filter(|word| !word.is_empty()).collect()
}

fn joint(line: &str) -> Option<Joint> {
    let words = words(line);
    let kind_of = |word: &String| match word.to_uppercase().as_str() {
        "R" => Some(Kind::Pin),
        "P" => Some(Kind::Prismatic),
        "RP" => Some(Kind::PinInSlot),
        "G" => Some(Kind::Gear),
        _ => None,
    };
    let (place, kind) =
        words.iter().enumerate().rev().find_map(|(i, it)| Some((i, kind_of(it)?)))?;
    let (links, rest) = (&words[..place], &words[place + 1..]);
    let numbers: Vec<_> = rest.iter().map_while(|word| finite(word)).collect();
    let (&[x, y] | &[x, y, _]) = &numbers[..] else { return None };
    let mut flags = Vec::new();
    for word in &rest[numbers.len()..] {
        // Early versions spell each flag out.
        let word = word.to_lowercase();
        let letters = if word == "true" || word == "false" { &word[..1] } else { &word };
        for letter in letters.chars() {
            flags.push("t+f-".contains(letter).then(|| "t+".contains(letter))?);
        }
    }
    (!links.is_empty() && flags.len() <= 4).then(|| Joint {
        links: links.to_vec(),
        kind,
        at: [x, y],
        angle: numbers.get(2).copied(),
        is_traced: flags.first() == Some(&true),
        is_input: flags.get(3) == Some(&true),
    })
}

fn is_ground(name: &str) -> bool {
    let name = name.to_lowercase();
    name.starts_with("ground") || ["0", "gnd", "grnd", "grond", "gound", "groud"].contains(&&*name)
}

fn convert(lines: &[String]) -> Result<Imported> {
    let mut mechanism = Mechanism::new();
    let (mut joints, mut speed) = (Vec::new(), DEFAULT_SPEED);
    for line in lines.iter().filter(|line| *line != "mech=" && !words(line).is_empty()) {
        if let Some(settings) = line.strip_prefix("set=") {
            for value in settings.split('|').filter_map(|setting| setting.strip_prefix('s')) {
                // This alone is written in the user's locale.
                let value = value.trim_end_matches([',', ';', '\t', '"']).replace(',', ".");
                let fault = || Error::new(format!("the speed `{value}` is not a number"));
                speed = finite(&value).ok_or_else(fault)?;
            }
        } else if line.starts_with("ts=") {
            mechanism.remarks.push("The target shape is not read.".to_owned());
        } else {
            joints.push(joint(line).ok_or_else(|| {
                let line: String = line.chars().take(80).collect();
                Error::new(format!("`{line}` is not a joint")).with_help(
                    "a joint has its links, then R, P or RP, then x and y with decimal points, \
                     then any angle, then flags such as `tfft`",
                )
            })?);
        }
    }
    build(mechanism, &joints, speed)
}

fn convert_json(file: &Value) -> Result<Imported> {
    #[derive(Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct File {
        joints: Vec<Saved>,
        driving_index: Option<usize>,
        input_speed: Option<f64>,
    }
    #[derive(Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Saved {
        links: Vec<String>,
        type_of_joint: Kind,
        x: f64,
        y: f64,
        angle: Option<f64>,
        #[serde(default)]
        position_visible: bool,
    }
    let File { joints, driving_index, input_speed } = parse(file)?;
    let joint = |(index, saved): (usize, Saved)| Joint {
        links: saved.links,
        kind: saved.type_of_joint,
        at: [saved.x, saved.y],
        angle: saved.angle,
        is_traced: saved.position_visible,
        is_input: driving_index == Some(index),
    };
    let joints: Vec<Joint> = joints.into_iter().enumerate().map(joint).collect();
    build(Mechanism::new(), &joints, input_speed.unwrap_or(DEFAULT_SPEED))
}

fn build(mut mechanism: Mechanism, joints: &[Joint], speed: f64) -> Result<Imported> {
    let (mut prismatic, mut joined) = (Vec::new(), Vec::new());
    for (index, joint) in joints.iter().enumerate() {
        let name = format!("J{}", index + 1);
        mechanism.add_joint(&name, joint.at)?;
        let link = |it: &String| if is_ground(it) { Ok(GROUND) } else { mechanism.link_named(it) };
        let links = joint.links.iter().map(link).collect::<Result<Vec<_>>>()?;
        let is_repeated = |place: usize| links[..place].contains(&links[place]);
        if links.len() > MOST_PARTS || (0..links.len()).any(is_repeated) {
            return Err(Error::new(format!("the joint {name} names a link twice")));
        }
        let slider = |link| Slider { joint: index, link, direction: joint.angle.unwrap_or(0.0) };
        let carriers = match (joint.kind, &links[..]) {
            (Kind::Pin, all) | (_, all @ ([] | [_])) => all,
            (Kind::Gear, _) => return Err(unsupported(format!("the joint {name} is gear teeth"))),
            (Kind::PinInSlot, [slot, rest @ ..]) => {
                mechanism.add_slider(slider(*slot));
                rest
            }
            // Either link may have the slot, and an input's travel is that of the moving one.
            (Kind::Prismatic, &[block, slot @ GROUND] | &[slot, block]) => {
                prismatic.push((slider(slot), block));
                &[]
            }
            (Kind::Prismatic, _) => {
                return Err(Error::new(format!("the P joint {name} has more than two links")));
            }
        };
        carriers.iter().for_each(|&link| mechanism.attach(index, link));
        match (joint.kind == Kind::Pin || links.len() == 1, joint.angle) {
            (false, None) => {
                mechanism.remarks.push(format!("`{name}` has no angle, so 0 is taken."))
            }
            (true, Some(angle)) if angle != 0.0 => {
                mechanism.remarks.push(format!("`{name}` has no slot, so its angle is not used."));
            }
            _ => {}
        }
        // PMKS draws every pin's path unless told not to, so a pin's flag says little.
        mechanism.traced.extend((joint.is_traced && links.len() == 1).then_some(index));
        joined.push(links);
    }
    let mut standing_for: Vec<_> = (0..joints.len()).collect();
    for (slider, block) in prismatic {
        standing_for[slider.joint] = mechanism.add_prismatic(slider, block)?;
    }

    let marked: Vec<_> = (0..joints.len()).filter(|&index| joints[index].is_input).collect();
    let can_drive =
        |&index: &usize| joined[index].len() > 1 && joints[index].kind != Kind::PinInSlot;
    if let Some(index) = at_most_one(&marked)?.or_else(|| (0..joints.len()).find(can_drive)) {
        let (driven, speed) = match (joints[index].kind, &joined[index][..]) {
            (Kind::Pin, &[GROUND, link, ..] | &[link, GROUND, ..]) => {
                (Driven::Link(link), radians_per_second(speed))
            }
            (Kind::Prismatic, [_, _]) => (Driven::Slider(standing_for[index]), speed),
            _ => {
                let number = index + 1;
                let what = format!("the input J{number} is no fixed pivot and no P joint");
                return Err(unsupported(what));
            }
        };
        (mechanism.driven, mechanism.speed) = (Some(driven), Some(speed));
    }
    mechanism.finish()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use serde_json::json;

    use crate::testing::{assert_refused, damage, problem};

    const YOKE: &str = "ground,crank,R,0,0,ffft\nyoke,crank,RP,1.5,2,90\nyoke,gnd,P,8,0,0,ffff\n";

    #[test]
    fn a_scotch_yoke_has_three_sliders() {
        let (problem, _) = problem(YOKE);
        let sliders = json!([
            { "joint": "J2", "link": "yoke", "direction": 90.0 },
            { "joint": "J3", "link": "ground", "direction": 0.0 },
            { "joint": "J3_guide", "link": "ground", "direction": 0.0 },
        ]);
        assert_eq!(problem["sliders"], sliders);
        assert_eq!(problem["joints"]["J3_guide"], json!([9.0, 0.0]));
        assert_eq!(problem["links"]["yoke"], json!(["J3", "J3_guide"]));
        damage(YOKE);
    }

    #[test]
    fn every_spelling_gives_the_same() {
        let bars = YOKE.replace('\n', "|");
        for text in [
            format!("mech=\n{YOKE}"),
            format!("https://example.org/pmks.html?set=e0.01&mech={}", bars.replace('|', "%7C")),
            format!("mech={}", bars.replace(',', "%20")),
            YOKE.replace(',', ";").replace('.', ","),
            YOKE.replace("ffft", "False,False,False,True"),
        ] {
            assert_eq!(problem(&text), problem(YOKE), "{text}");
        }
    }

    #[test]
    fn a_saved_file_gives_the_same_as_its_text() {
        let joint = |links: [&str; 2], kind: &str, [x, y, angle]: [f64; 3]| json!({ "Links": links, "TypeOfJoint": kind, "X": x, "Y": y, "Angle": angle });
        let joints = [
            joint(["ground", "crank"], "R", [0.0; 3]),
            joint(["yoke", "crank"], "RP", [1.5, 2.0, 90.0]),
            joint(["yoke", "gnd"], "P", [8.0, 0.0, 0.0]),
        ];
        let saved = json!({ "Joints": joints, "DrivingIndex": 0, "InputSpeed": 10 }).to_string();
        assert_eq!(problem(&saved), problem(YOKE));
        damage(&saved);
    }

    #[test]
    fn the_speed_is_in_rpm_or_in_length_per_second() {
        assert_eq!(problem(&format!("set=s-30|f5\nmech=\n{YOKE}")).0["input"]["speed"], -PI);
        let pushed = YOKE.replace("ffft", "tfff").replace("ffff", "ffft");
        assert_eq!(problem(&pushed).0["input"], json!({ "slider": "J3", "speed": 10.0 }));
    }

    #[test]
    fn refusals_name_the_cause() {
        assert_refused(&YOKE.replace("RP", "G"), "gear teeth");
        assert_refused(&YOKE.replace("ffff", "ffft"), "2 inputs");
        assert_refused("a,b,R,0,1,ffft\nground,a,R,0,0", "no fixed pivot");
        assert_refused(&YOKE.replace("1.5", "1,5"), "is not a joint");
    }
}
