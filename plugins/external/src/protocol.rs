//! The lines that go to the program and come back.

use kinopt_core::{Design, Quantities, Variable};
use serde_json::{Map, Value};

pub(crate) fn question<'a>(
    variables: &[Variable],
    designs: impl Iterator<Item = &'a [f64]>,
) -> String {
    let designs: Vec<_> = designs.map(|x| Design::from_variables(variables, x)).collect();
    serde_json::to_string(&designs).expect("a design is plain JSON") + "\n"
}

/// Fills in the quantities, or says what is wrong with the answer.
pub(crate) fn read_answer(
    line: &str,
    names: &[String],
    batch: &mut [(&[f64], &mut Quantities)],
) -> Result<(), String> {
    let answers: Vec<Map<String, Value>> = match serde_json::from_str(&without_non_finite(line)) {
        // MATLAB writes a list of one as the one itself.
        Ok(Value::Object(answer)) if batch.len() == 1 => vec![answer],
        answers => {
            answers.and_then(serde_json::from_value).map_err(|_| "is not a JSON list of objects")?
        }
    };
    if answers.len() != batch.len() {
        return Err(format!("has {} objects for {} designs", answers.len(), batch.len()));
    }
    for (answer, (_, out)) in answers.iter().zip(batch) {
        for (index, name) in names.iter().enumerate() {
            match answer.get(name) {
                Some(Value::Null) => {}
                Some(Value::Number(number)) => out.set(index, number.as_f64().unwrap_or(f64::NAN)),
                Some(_) => return Err(format!("has a `{name}` that is not a number")),
                None => return Err(format!("has no `{name}`")),
            }
        }
    }
    Ok(())
}

/// Python writes these words, which JSON does not have. They become `null`, except within a string.
fn without_non_finite(line: &str) -> String {
    let clean = |(index, part): (usize, &str)| match index % 2 {
        0 => ["-Infinity", "Infinity", "NaN"]
            .iter()
            .fold(part.to_owned(), |part, word| part.replace(word, "null")),
        _ => part.to_owned(),
    };
    line.trim_start_matches('\u{feff}')
        .split('"')
        .enumerate()
        .map(clean)
        .collect::<Vec<_>>()
        .join("\"")
}
