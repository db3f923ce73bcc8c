//! Deserialising with errors that know their key.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_path_to_error::{Path, Segment};

use crate::{Error, Result};

/// Deserialises a value. An error holds the path to the key at fault, and for an unknown key or
/// choice the nearest valid one.
pub fn parse<'de, T: Deserialize<'de>>(input: impl Deserializer<'de>) -> Result<T> {
    serde_path_to_error::deserialize(input)
        .map_err(|failure| locate(&failure.inner().to_string(), failure.path()))
}

/// The same for a plugin's constructor. It goes by way of a value, since reading straight from an erased
/// deserialiser compiles some sixty functions for each type among the options.
pub fn parse_options<T: DeserializeOwned>(
    options: &mut dyn erased_serde::Deserializer,
) -> Result<T> {
    parse(&buffer(options)?)
}

fn buffer(options: &mut dyn erased_serde::Deserializer) -> Result<Value> {
    Value::deserialize(options).map_err(|error| Error::new(error.to_string()))
}

fn locate(message: &str, path: &Path) -> Error {
    path.iter().rev().fold(reword(message), |error, segment| match segment {
        Segment::Seq { index } => error.at(*index),
        Segment::Map { key } => error.at(key.as_str()),
        Segment::Enum { .. } | Segment::Unknown => error,
    })
}

/// Serde's messages speak of Rust's types, and its errors are text by the time they get here.
fn reword(message: &str) -> Error {
    for (prefix, what) in [("unknown field `", "key"), ("unknown variant `", "choice")] {
        if let Some((name, valid)) = message.strip_prefix(prefix).and_then(|s| s.split_once("`, "))
        {
            return Error::unknown(what, name, valid.split('`').skip(1).step_by(2));
        }
    }
    if let Some(name) = message.strip_prefix("missing field ") {
        return Error::new(format!("the key {name} is missing"));
    }
    let found = message.strip_prefix("invalid type: ").or(message.strip_prefix("invalid value: "));
    let Some((found, expected)) = found.and_then(|rest| rest.rsplit_once(", expected ")) else {
        return Error::new(message);
    };
    if let Some(infinity) =
        ["inf", "-inf"].iter().find(|word| found == format!("string \"{word}\""))
    {
        return Error::new(format!("`{infinity}` is not a finite number"));
    }
    let plain = |rust: &str| {
        match rust {
            "f64" => "a number",
            "u8" | "u32" | "u64" | "usize" => "a whole number that is not negative",
            "i32" | "i64" => "a whole number",
            "sequence" | "a sequence" => "a list",
            "map" | "a map" => "a table",
            "string or map" => "a name in quotes",
            _ if rust.starts_with("struct ") => "a table",
            _ => return rust.replace("floating point", "the number").replace("an array", "a list"),
        }
        .to_owned()
    };
    Error::new(format!("expected {}, found {}", plain(expected), plain(found)))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    #[derive(Debug, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Options {
        #[serde(rename = "angles")]
        _angles: Vec<f64>,
    }

    #[test]
    fn errors_name_the_key_in_a_users_words() {
        let error = |value| super::parse::<Options>(&value).unwrap_err();
        let wrong_type = error(json!({ "angles": [1, "2"] }));
        assert_eq!(wrong_type.to_string(), "angles[1]: expected a number, found string \"2\"");
        let misspelt = error(json!({ "angels": [] }));
        assert_eq!(misspelt.to_string(), "angels: unknown key `angels`");
        assert!(misspelt.help().unwrap().starts_with("did you mean `angles`?"));
    }
}
