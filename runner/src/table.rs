//! CSV files that a spreadsheet opens safely.

use serde_json::Value;

/// A null, which is also what a number that is not finite becomes, leaves its cell empty.
pub(crate) fn csv<'a>(
    heading: impl Iterator<Item = &'a str>,
    rows: impl Iterator<Item = Vec<Value>>,
) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for row in [heading.map(Value::from).collect()].into_iter().chain(rows) {
        writer.write_record(row.iter().map(cell)).expect("memory takes any record");
    }
    writer.into_inner().expect("memory takes any record")
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        // A spreadsheet would take this for a formula.
        Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
            format!("'{}", crate::text::printable(text))
        }
        Value::String(text) => crate::text::printable(text),
        other => other.to_string(),
    }
}
