//! JSON that a person can read.

use serde_json::Value;

/// Each key on its own line, but a list of numbers on one, so that a series does not fill the screen.
pub(crate) fn pretty(value: &Value) -> String {
    let mut text = String::new();
    write(value, 0, &mut text);
    text + "\n"
}

fn write(value: &Value, depth: usize, text: &mut String) {
    let holds_table = |item: &Value| item.is_object();
    let (brackets, entries): (_, Vec<_>) = match value {
        Value::Object(table) if !table.is_empty() => {
            (['{', '}'], table.iter().map(|(key, item)| (Some(key), item)).collect())
        }
        Value::Array(items) if items.iter().any(holds_table) => {
            (['[', ']'], items.iter().map(|item| (None, item)).collect())
        }
        _ => return text.push_str(&value.to_string()),
    };
    for (index, (key, item)) in entries.into_iter().enumerate() {
        text.push(if index == 0 { brackets[0] } else { ',' });
        *text += &format!("\n{}", "  ".repeat(depth + 1));
        if let Some(key) = key {
            *text += &format!("{}: ", Value::from(key.as_str()));
        }
        write(item, depth + 1, text);
    }
    *text += &format!("\n{}{}", "  ".repeat(depth), brackets[1]);
}
