//! Reading names out of formulas, and numbers for messages.

/// The words and numbers of a formula or a name. `P_x` is two words.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '.')
        .filter(|word| !word.is_empty())
}

/// A number to five digits, for a message.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}
