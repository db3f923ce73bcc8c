//! What each column of a table of points means.

use kinopt_core::{Error, Result, Table};

use crate::Vector;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Meaning {
    X,
    Y,
    Z,
    /// Of the crank.
    Angle,
    Weight,
    /// Of the guided body: as an angle, or as the parts of a vector.
    Direction,
    DirectionX,
    DirectionY,
    /// Counts the rows, or was marked to be left out.
    Skipped,
    Unknown,
}

/// A z that varies by less than this share of the path is rounding.
const FLAT: f64 = 1e-9;

const HOW: &str = "name the columns from x, y, angle, weight, direction, dx, dy and - (to leave one out): \
                   with `--columns`, or in a study as `{ file = \"...\", columns = [\"x\", \"y\", \"-\"] }`";

/// Every word that gives a heading a meaning.
pub const HEADING_WORDS: [&str; 25] = [
    "x",
    "y",
    "z",
    "px",
    "py",
    "pz",
    "dx",
    "dy",
    "ux",
    "uy",
    "direction",
    "dir",
    "orientation",
    "heading",
    "pose",
    "coupler",
    "body",
    "angle",
    "angles",
    "crank",
    "theta",
    "θ",
    "weight",
    "weights",
    "w",
];
/// Columns with these headings often hold just names.
const LABELS: [&str; 3] = ["pose", "body", "heading"];

#[derive(Debug, Default)]
pub struct Columns {
    /// Of x and y, if their headings have one.
    pub unit: Option<&'static str>,
    pub points: Vec<Vector>,
    /// In degrees.
    pub angles: Option<Vec<f64>>,
    pub directions: Option<Vec<f64>>,
    pub weights: Option<Vec<f64>>,
    pub remarks: Vec<String>,
}

impl Columns {
    pub fn read(table: &Table) -> Result<Self> {
        if table.rows().is_empty() {
            return Ok(Self::default());
        }
        let values = |column: usize| table.rows().iter().map(move |row| row[column]);
        let is_needed = |heading: &&String| {
            let is_taken = table.columns().iter().any(|other| named(other) == named(heading));
            !matches!(named(heading), Meaning::Unknown | Meaning::Skipped | Meaning::Z)
                && !is_taken
                && !words(heading).iter().any(|word| LABELS.contains(&&**word))
        };
        if let Some(heading) = table.unread().iter().find(is_needed) {
            let help =
                "its cells are text, or are formatted as dates or times: make them plain numbers";
            return Err(Error::new(format!(
                "the column `{heading}` has no numbers under its heading"
            ))
            .with_help(help));
        }
        let meanings = meanings(table)?;
        let find = |meaning| meanings.iter().position(|other| *other == meaning);
        let (Some(x), Some(y)) = (find(Meaning::X), find(Meaning::Y)) else {
            return Err(Error::new("it is not clear which columns are x and y").with_help(HOW));
        };
        let range = |column: usize| {
            values(column).fold(f64::NEG_INFINITY, f64::max)
                - values(column).fold(f64::INFINITY, f64::min)
        };
        if find(Meaning::Z).is_some_and(|z| range(z) > FLAT * range(x).hypot(range(y))) {
            return Err(Error::new(
                "the points do not lie in one plane: z is not the same throughout",
            )
            .with_help(HOW));
        }
        let unit = |column: usize| unit_of(table.columns().get(column).map_or("", String::as_str));
        if let (Some(one), Some(other)) = (unit(x), unit(y))
            && one != other
        {
            return Err(Error::new(format!(
                "x is in {one} and y in {other}, but they must share a unit"
            )));
        }

        let degrees = |column: usize| {
            let size = degrees_in_unit(table, column)?;
            Ok(values(column).map(|angle| angle * size).collect())
        };
        let directions = match (
            find(Meaning::Direction),
            find(Meaning::DirectionX),
            find(Meaning::DirectionY),
        ) {
            (direction, None, None) => direction.map(degrees).transpose()?,
            (None, Some(dx), Some(dy))
                if values(dx).zip(values(dy)).all(|way| way != (0.0, 0.0)) =>
            {
                Some(values(dy).zip(values(dx)).map(|(dy, dx)| dy.atan2(dx).to_degrees()).collect())
            }
            _ => {
                return Err(Error::new(
                    "a direction needs one angle, or a dx and a dy that are not both zero",
                )
                .with_help(HOW));
            }
        };
        let unused = table
            .columns()
            .iter()
            .zip(&meanings)
            .filter(|(_, meaning)| **meaning == Meaning::Unknown);
        let mut remarks: Vec<_> =
            unused.map(|(name, _)| format!("The column `{name}` is not used.")).collect();
        remarks.extend(find(Meaning::Angle).map(|column| {
            format!("The column `{}` gives the crank's angles.", table.columns()[column])
        }));
        remarks.extend(directions.as_ref().map(|_| {
            "The points have directions, so they are taken as poses of a body.".to_owned()
        }));
        Ok(Self {
            unit: unit(x).or(unit(y)),
            points: values(x).zip(values(y)).map(|(x, y)| Vector::new(x, y)).collect(),
            angles: find(Meaning::Angle).map(degrees).transpose()?,
            weights: find(Meaning::Weight).map(|column| values(column).collect()),
            directions,
            remarks,
        })
    }
}

fn words(heading: &str) -> Vec<String> {
    heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

fn unit_of(heading: &str) -> Option<&'static str> {
    let unit = |word: &String| match word.as_str() {
        "inch" | "inches" => Some("in"),
        "um" | "μm" => Some("µm"),
        word => ["mm", "cm", "m", "µm", "ft", "in", "nm", "dm", "km", "mil", "yd"]
            .into_iter()
            .find(|unit| *unit == word),
    };
    words(heading).iter().skip(1).rev().find_map(unit)
}

fn degrees_in_unit(table: &Table, column: usize) -> Result<f64> {
    let size = |word: &String| match word.as_str() {
        "deg" | "degree" | "degrees" => Some(1.0),
        "rad" | "radian" | "radians" => Some(1.0_f64.to_degrees()),
        "mrad" => Some(1e-3_f64.to_degrees()),
        "rev" | "turn" | "turns" => Some(360.0),
        _ => None,
    };
    let heading = &table.columns()[column];
    let unit = table.headings().nth(column).map_or("", |(_, unit)| unit);
    let is_plain = ["", "°", "º", "-"].contains(&unit);
    words(heading).iter().find_map(size).or(is_plain.then_some(1.0)).ok_or_else(|| {
        Error::new(format!("the unit of the column `{heading}` is not known"))
            .with_help("an angle may be in deg, rad, mrad or rev")
    })
}

fn named(heading: &str) -> Meaning {
    let words = words(heading);
    let has = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
    let is_direction =
        has(&["direction", "dir", "orientation", "heading", "pose", "coupler", "body"]);
    match () {
        () if heading.trim() == "-" => Meaning::Skipped,
        () if has(&[
            "speed",
            "velocity",
            "rate",
            "acceleration",
            "torque",
            "tolerance",
            "error",
        ]) =>
        {
            Meaning::Unknown
        }
        () if has(&["dx", "ux"]) || (has(&["direction", "dir"]) && has(&["x"])) => {
            Meaning::DirectionX
        }
        () if has(&["dy", "uy"]) || (has(&["direction", "dir"]) && has(&["y"])) => {
            Meaning::DirectionY
        }
        () if has(&["x", "px"]) => Meaning::X,
        () if has(&["y", "py"]) => Meaning::Y,
        () if has(&["z", "pz"]) => Meaning::Z,
        () if is_direction => Meaning::Direction,
        () if has(&["angle", "angles", "crank", "theta", "θ"]) => Meaning::Angle,
        () if has(&["weight", "weights", "w"]) => Meaning::Weight,
        () => Meaning::Unknown,
    }
}

/// By their headings, and for the rest by what they hold.
fn meanings(table: &Table) -> Result<Vec<Meaning>> {
    let rows = table.rows();
    let mut meanings: Vec<_> = (0..table.width())
        .map(|column| table.columns().get(column).map_or(Meaning::Unknown, |name| named(name)))
        .collect();
    let known = || {
        meanings
            .iter()
            .enumerate()
            .filter(|(_, meaning)| !matches!(meaning, Meaning::Unknown | Meaning::Skipped))
    };
    if let Some((column, _)) =
        known().find(|&(column, meaning)| meanings[..column].contains(meaning))
    {
        return Err(Error::new(format!(
            "the column `{}` means the same as an earlier one",
            table.columns()[column]
        ))
        .with_help(HOW));
    }

    let counts = |column: usize| {
        rows.iter().zip(0..).all(|(row, index)| row[column] == rows[0][column] + f64::from(index))
            && [0.0, 1.0].contains(&rows[0][column])
    };
    let is_zero = |column: usize| rows.iter().all(|row| row[column] == 0.0);
    let is_unit =
        |a: usize, b: usize| rows.iter().all(|row| (row[a].hypot(row[b]) - 1.0).abs() < 0.01);
    let unknown: Vec<usize> =
        (0..meanings.len()).filter(|&column| meanings[column] == Meaning::Unknown).collect();
    if meanings.contains(&Meaning::X) || meanings.contains(&Meaning::Y) {
        unknown
            .into_iter()
            .filter(|&column| counts(column))
            .for_each(|column| meanings[column] = Meaning::Skipped);
        return Ok(meanings);
    }
    let reading = |columns: &[usize]| match *columns {
        [_, _] => Some(&[Meaning::X, Meaning::Y][..]),
        [_, _, z] if is_zero(z) => Some(&[Meaning::X, Meaning::Y, Meaning::Z][..]),
        [_, _, a, b] if is_unit(a, b) => {
            Some(&[Meaning::X, Meaning::Y, Meaning::DirectionX, Meaning::DirectionY][..])
        }
        _ => None,
    };
    let after_index = unknown
        .split_first()
        .filter(|(first, _)| counts(**first))
        .and_then(|(_, rest)| reading(rest));
    let (Some(found), None) =
        (reading(&unknown).or(after_index), reading(&unknown).and(after_index))
    else {
        let message = match unknown.len() {
            ..2 => "a point needs two numbers, x and y".to_owned(),
            count => format!("it is not clear what the {count} columns of numbers are"),
        };
        return Err(Error::new(message).with_help(HOW));
    };
    let with_index = found.iter().rev().chain(std::iter::repeat(&Meaning::Skipped));
    unknown
        .into_iter()
        .rev()
        .zip(with_index)
        .for_each(|(column, meaning)| meanings[column] = *meaning);
    Ok(meanings)
}
