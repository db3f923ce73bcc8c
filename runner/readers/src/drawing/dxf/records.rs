//! A DXF file as records: a kind such as `LINE`, and its values by their group codes.
//!
//! The codes and their types are those of Autodesk's DXF Reference. The crate `dxf` knows no code pages,
//! and with the image library that it brings it took a seventh of the build.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, WINDOWS_1252};
use kinopt_core::{Error, Result};

use crate::drawing::piece::Place;

pub(in crate::drawing) const BINARY: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";
/// More values than this would not fit in memory with their shapes.
const MOST_VALUES: usize = 12_000_000;

#[derive(Clone, Copy)]
enum Value<'a> {
    Number(f64),
    Text(&'a [u8]),
}

pub(super) struct Record<'a> {
    pub(super) kind: &'a [u8],
    values: Vec<(u16, Value<'a>)>,
}

/// How a code's value is stored in a binary file.
#[derive(PartialEq)]
enum Storage {
    Text,
    Chunk,
    Real,
    /// In so many bytes.
    Whole(usize),
}

fn storage(code: u16) -> Storage {
    match code {
        10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => Storage::Real,
        60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => Storage::Whole(2),
        90..=99 | 420..=429 | 440..=459 | 1071 => Storage::Whole(4),
        160..=169 => Storage::Whole(8),
        290..=299 => Storage::Whole(1),
        310..=319 | 1004 => Storage::Chunk,
        _ => Storage::Text,
    }
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("this is not a DXF drawing that can be read: {cause}"))
}

/// The records up to the end of the entities.
pub(super) fn read<'a>(bytes: &'a [u8]) -> Result<Vec<Record<'a>>> {
    let mut next: Box<dyn FnMut() -> Result<(u16, Value<'a>)> + 'a> =
        match bytes.strip_prefix(BINARY) {
            Some(mut rest) => {
                // The first code is 0, in one byte up to release 12 and in two since.
                let is_wide = rest.get(1) == Some(&0);
                Box::new(move || {
                    binary_value(&mut rest, is_wide).ok_or_else(|| unreadable("it is cut short"))
                })
            }
            None => {
                let ending = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
                let mut lines = bytes
                    .strip_prefix(b"\xef\xbb\xbf")
                    .unwrap_or(bytes)
                    .trim_ascii_start()
                    .split(move |&byte| byte == ending)
                    .zip(1..);
                Box::new(move || text_value(&mut lines))
            }
        };
    let (mut records, mut has_entities) = (Vec::<Record>::new(), false);
    for _ in 0..MOST_VALUES {
        match (next()?, records.last_mut()) {
            ((0, Value::Text(b"EOF")), _) => return Ok(records),
            ((0, Value::Text(b"ENDSEC")), _) if has_entities => return Ok(records),
            ((0, Value::Text(kind)), _) => records.push(Record { kind, values: Vec::new() }),
            ((code, value), Some(record)) if code < 300 => {
                has_entities |=
                    record.kind == b"SECTION" && matches!(value, Value::Text(b"ENTITIES"));
                record.values.push((code, value));
            }
            _ => {}
        }
    }
    Err(unreadable(format!(
        "it has more than {} values",
        kinopt_core::text::count(MOST_VALUES as u64)
    )))
}

fn text_value<'a>(lines: &mut impl Iterator<Item = (&'a [u8], usize)>) -> Result<(u16, Value<'a>)> {
    let ((code, line), (value, _)) =
        lines.next().zip(lines.next()).ok_or_else(|| unreadable("it is cut short"))?;
    let code = str::from_utf8(code.trim_ascii()).ok().and_then(|code| code.parse().ok());
    let (code, value) = (
        code.ok_or_else(|| unreadable(format!("line {line} should hold a group code")))?,
        value.trim_ascii(),
    );
    if matches!(storage(code), Storage::Text | Storage::Chunk) || code >= 300 {
        return Ok((code, Value::Text(value)));
    }
    // Some programs write their country's decimal comma.
    let number = str::from_utf8(value)
        .ok()
        .and_then(|text| text.parse().or_else(|_| text.replace(',', ".").parse()).ok());
    Ok((
        code,
        Value::Number(
            number.ok_or_else(|| unreadable(format!("line {} should hold a number", line + 1)))?,
        ),
    ))
}

fn binary_value<'a>(rest: &mut &'a [u8], is_wide: bool) -> Option<(u16, Value<'a>)> {
    let whole = |bytes: &[u8]| {
        bytes
            .iter()
            .rev()
            .fold(-i64::from(bytes[bytes.len() - 1] >> 7), |sum, &byte| sum << 8 | i64::from(byte))
    };
    let code = match rest.first()? {
        _ if is_wide => whole(rest.split_off(..2)?) as u16,
        255 => whole(&rest.split_off(..3)?[1..]) as u16,
        _ => u16::from(*rest.split_off_first()?),
    };
    let value = match storage(code) {
        Storage::Text => {
            let length = rest.iter().position(|&byte| byte == 0)?;
            Value::Text(&rest.split_off(..=length)?[..length])
        }
        Storage::Chunk => {
            let length = usize::from(*rest.split_off_first()?);
            Value::Text(rest.split_off(..length)?)
        }
        Storage::Real => Value::Number(f64::from_le_bytes(rest.split_off(..8)?.try_into().ok()?)),
        Storage::Whole(size) => Value::Number(whole(rest.split_off(..size)?) as f64),
    };
    Some((code, value))
}

impl<'a> Record<'a> {
    /// Each number with its code, in order.
    pub(super) fn numbers(&self) -> impl Iterator<Item = (u16, f64)> {
        self.values.iter().filter_map(|&(code, value)| {
            if let Value::Number(number) = value { Some((code, number)) } else { None }
        })
    }

    pub(super) fn all(&self, code: u16) -> impl Iterator<Item = f64> {
        self.numbers().filter(move |own| own.0 == code).map(|own| own.1)
    }

    pub(super) fn number(&self, code: u16, default: f64) -> f64 {
        self.all(code).next().unwrap_or(default)
    }

    pub(super) fn has_flag(&self, flag: u32) -> bool {
        self.number(70, 0.0) as u32 & flag != 0
    }

    /// The point whose x has this code.
    pub(super) fn place(&self, code: u16) -> Place {
        [0, 10, 20].map(|axis| self.number(code + axis, 0.0))
    }

    /// Every such point.
    pub(super) fn places(&self, code: u16) -> Vec<Place> {
        let mut places = Vec::<Place>::new();
        for (own, number) in self.numbers() {
            match (own.wrapping_sub(code), places.last_mut()) {
                (0, _) => places.push([number, 0.0, 0.0]),
                (axis @ (10 | 20), Some(place)) => place[usize::from(axis / 10)] = number,
                _ => {}
            }
        }
        places
    }

    pub(super) fn text(&self, code: u16) -> &'a [u8] {
        self.values
            .iter()
            .find_map(|&(own, value)| {
                if let (true, Value::Text(text)) = (own == code, value) { Some(text) } else { None }
            })
            .unwrap_or_default()
    }

    /// The value of a variable of the header, as a record of its own.
    pub(super) fn variable(&self, name: &str) -> Self {
        let after = self
            .values
            .iter()
            .skip_while(|(_, value)| !matches!(value, Value::Text(own) if *own == name.as_bytes()));
        Self { kind: b"", values: after.skip(1).take(1).copied().collect() }
    }

    /// For a header: the encoding of names that are not UTF-8.
    pub(super) fn code_page(&self) -> &'static Encoding {
        let name = String::from_utf8_lossy(self.variable("$DWGCODEPAGE").text(3));
        let number = name.trim_start_matches(|c: char| !c.is_ascii_digit()).parse().ok();
        number.and_then(codepage::to_encoding).unwrap_or(WINDOWS_1252)
    }
}

/// A name, with its escapes `\U+00E4` and `\M+5B9EC` undone.
pub(super) fn name(bytes: &[u8], is_unicode: bool, code_page: &'static Encoding) -> String {
    let as_utf8 = str::from_utf8(bytes).ok().filter(|_| is_unicode || code_page.is_single_byte());
    let text = as_utf8.map_or_else(|| code_page.decode(bytes).0, Into::into);
    let hex = |digits: Option<&str>| u16::from_str_radix(digits?, 16).ok();
    let escaped = |part: &str| match part.get(..2)? {
        "U+" => Some(format!("{}{}", char::from_u32(hex(part.get(2..6))?.into())?, &part[6..])),
        "M+" => {
            let (_, page) = [("1", SHIFT_JIS), ("2", BIG5), ("3", EUC_KR), ("5", GBK)]
                .into_iter()
                .find(|(digit, _)| part.get(2..3) == Some(digit))?;
            Some(format!("{}{}", page.decode(&hex(part.get(3..7))?.to_be_bytes()).0, &part[7..]))
        }
        _ => None,
    };
    let mut parts = text.split('\\');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| name + &escaped(part).unwrap_or_else(|| format!("\\{part}")))
}
