//! From bytes to text.

use std::path::Path;

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Result, files};

/// A file's text, whatever its encoding, with `\n` alone ending each line.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    decode(&files::read(path)?).map_err(|error| error.within(path.display()))
}

pub(super) fn decode(bytes: &[u8]) -> Result<String> {
    // A byte-order mark, if there is one, overrides the guess.
    let (text, ..) = guess(bytes).decode(bytes);
    if text.contains('\0') {
        return Err(Error::new("this is not a text file"));
    }
    // DOS ends a file with Ctrl-Z, and some tools add a second mark.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    if 4 * zeros(1) > head.len() {
        UTF_16LE
    } else if 4 * zeros(0) > head.len() {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        // A wrong guess can spoil a title, but every legacy code page spells digits alike.
        let mut detector = EncodingDetector::new();
        detector.feed(&bytes[..bytes.len().min(1 << 16)], true);
        detector.guess(None, false)
    }
}
