//! The JSON Schema of a study, with the options of every linked plugin.

use kinopt_core::registry::schema_for;
use serde_json::{Value, json};

use crate::catalogue::{Entry, entries};
use crate::study::layout::Layout;

/// The JSON Schema of a study, as `kinopt schema` prints it.
pub fn schema() -> Value {
    let mut schema: Value = schema_for::<Layout>().into();
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    for kind in entries().chunk_by(|a, b| a.kind == b.kind) {
        if kind[0].kind == "extension" {
            kind.iter().for_each(|entry| schema["properties"][entry.name] = entry.schema.clone());
            continue;
        }
        let text = match kind[0].kind {
            "objective" | "constraint" => json!({ "type": "string" }),
            _ => json!({ "enum": kind.iter().map(|entry| entry.name).collect::<Vec<_>>() }),
        };
        let choices: Vec<_> = std::iter::once(text).chain(kind.iter().map(table)).collect();
        schema["$defs"][kind[0].kind] = json!({ "anyOf": choices });
    }

    let one = |kind: &str| json!({ "$ref": format!("#/$defs/{kind}") });
    let several = |kind| json!({ "anyOf": [one(kind), { "type": "array", "items": one(kind) }] });
    let end = json!({ "anyOf": [{ "type": "number" }, { "enum": ["-inf", "inf"] }] });
    let pair = json!({ "type": "array", "items": end, "minItems": 2, "maxItems": 2 });
    let closed = |properties: Value| json!({ "type": "object", "properties": properties, "additionalProperties": false });
    let steps = closed(
        json!({ "from": end, "to": end, "step": { "type": "number", "exclusiveMinimum": 0 } }),
    );
    let values = closed(
        json!({ "values": { "type": "array", "items": { "type": "number" }, "minItems": 1 } }),
    );
    let bounds = json!({ "type": "object", "additionalProperties": { "anyOf": [{ "type": "number" }, pair, steps, values] } });
    for (key, mut exact) in [
        ("problem", one("problem")),
        ("solver", one("solver")),
        ("minimize", several("objective")),
        ("maximize", several("objective")),
        ("subject_to", several("constraint")),
        ("bounds", bounds),
    ] {
        exact["description"] = schema["properties"][key]["description"].take();
        schema["properties"][key] = exact;
    }
    schema
}

/// A plugin's options, with the `type` that selects it.
fn table(entry: &Entry) -> Value {
    let mut schema = entry.schema.clone();
    (schema["title"], schema["description"]) = (entry.name.into(), entry.help.into());
    schema["properties"]["type"] = json!({ "const": entry.name });
    let required = schema["required"].as_array().into_iter().flatten().cloned();
    schema["required"] =
        std::iter::once("type".into()).chain(required).collect::<Vec<Value>>().into();
    schema
}
