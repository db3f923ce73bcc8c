//! From bytes to text.

use chardetng::EncodingDetector;
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, IBM866, MACINTOSH, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE,
    WINDOWS_1252,
};
use kinopt_core::{Error, Result};

/// A file's text, whatever its encoding, with `\n` alone ending each line.
pub fn decode(bytes: &[u8]) -> Result<String> {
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
        let guessed = detector.guess(None, false);
        let has_degrees = |encoding: &&'static Encoding| {
            let sign = encoding.encode("°").0;
            let runs = head.split(|&byte| byte.is_ascii() && !sign.contains(&byte));
            !sign.is_ascii() && runs.into_iter().any(|run| run == &*sign)
        };
        // A degree sign by itself is too little for the detector, but says enough.
        let known =
            [guessed, WINDOWS_1252, GBK, SHIFT_JIS, BIG5, EUC_KR, EUC_JP, IBM866, MACINTOSH];
        known.into_iter().find(has_degrees).unwrap_or(guessed)
    }
}
