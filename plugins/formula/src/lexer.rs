//! From text to tokens.

use std::ops::Range;

use kinopt_core::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// An operator, a bracket or a comma.
    Symbol(&'static str),
    End,
}

/// Longer symbols come before their own prefixes.
const SYMBOLS: [&str; 15] =
    ["<=", ">=", "==", "**", "<", ">", "=", "+", "-", "*", "/", "^", "(", ")", ","];

/// The token at or after byte `from`, and the bytes that it covers.
pub(crate) fn next(text: &str, from: usize) -> Result<(Token<'_>, Range<usize>)> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let span = |length: usize| start..start + length;
    let Some(first) = rest.chars().next() else { return Ok((Token::End, span(0))) };

    if first.is_ascii_digit() || first == '.' {
        let digits = &rest[..number_length(rest)];
        return match digits.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok((Token::Number(number), span(digits.len()))),
            _ => Err(Error::new(format!("`{digits}` is not a finite number"))
                .with_span(span(digits.len()))),
        };
    }
    if first.is_alphabetic() || first == '_' {
        let length = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        return Ok((Token::Name(&rest[..length]), span(length)));
    }
    if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
        return Ok((Token::Symbol(symbol), span(symbol.len())));
    }
    let error = Error::new(format!("a formula cannot contain {first:?}"));
    let instead = match first {
        '≤' => "<=",
        '≥' => ">=",
        '−' | '–' => "-",
        '×' | '·' => "*",
        '²' => "^2",
        '[' | ']' | '{' | '}' => "( )",
        _ => return Err(error.with_span(span(first.len_utf8()))),
    };
    Err(error.with_span(span(first.len_utf8())).with_help(format!("write `{instead}`")))
}

fn number_length(text: &str) -> usize {
    let run = |from: usize, is_part: fn(u8) -> bool| {
        from + text.bytes().skip(from).take_while(|&byte| is_part(byte)).count()
    };
    let mantissa = run(0, |byte| byte.is_ascii_digit() || byte == b'.');
    let exponent = match text.as_bytes()[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => mantissa + 1,
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => mantissa + 2,
        _ => return mantissa,
    };
    run(exponent, |byte| byte.is_ascii_digit())
}
