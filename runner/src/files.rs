//! Reading within a limit, and writing all or nothing.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, Result};

const MOST_MEBIBYTES: u64 = 64;
/// For a result without its series, and for a checkpoint. They are larger than the data that they are of.
pub(crate) const MOST_OWN_MEBIBYTES: u64 = 256;
/// How a result begins as kinopt writes it, and the lines that begin and end its series.
const RESULT: &str = "{\n  \"format\": ";
const SERIES: [&[u8]; 2] = [b"  \"series\": {\n", b"  },\n"];
/// A link to a link is followed this often.
const MOST_LINKS: usize = 40;

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    read_within(path, MOST_MEBIBYTES)
}

pub(crate) fn read_within(path: &Path, mebibytes: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take((mebibytes << 20) + 1).read_to_end(&mut bytes));
    checked(path, read.map(|_| bytes), mebibytes)
}

/// A file's contents that came from memory, under the same limit.
pub(crate) fn within_limit<'a>(name: &str, bytes: &'a [u8]) -> Result<&'a [u8]> {
    if bytes.len() as u64 <= MOST_MEBIBYTES << 20 {
        Ok(bytes)
    } else {
        Err(too_large(MOST_MEBIBYTES).within(name))
    }
}

fn too_large(mebibytes: u64) -> Error {
    Error::new(format!("the file is larger than {mebibytes} MiB"))
}

fn checked(path: &Path, read: io::Result<Vec<u8>>, mebibytes: u64) -> Result<Vec<u8>> {
    match read {
        Ok(bytes) if bytes.len() as u64 <= mebibytes << 20 => Ok(bytes),
        Ok(_) => Err(too_large(mebibytes)),
        Err(error) => Err(Error::new(format!("cannot read it: {error}"))),
    }
    .map_err(|error| error.within(path.display()))
}

/// As [`read`], but a result may be larger, and comes without its series. They are computed afresh, and
/// can be of any size.
pub(crate) fn read_without_series(path: &Path) -> Result<Vec<u8>> {
    if !head(path).starts_with(RESULT.as_bytes()) {
        return read(path);
    }
    let most = MOST_OWN_MEBIBYTES << 20;
    let read = || {
        let (mut file, mut bytes, mut in_series) =
            (BufReader::new(File::open(path)?), Vec::new(), false);
        loop {
            let start = bytes.len();
            if start as u64 > most || (&mut file).take(most).read_until(b'\n', &mut bytes)? == 0 {
                return Ok(bytes);
            }
            in_series &= bytes[start..] != *SERIES[1];
            let is_skipped = in_series;
            in_series |= bytes[start..] == *SERIES[0];
            // Its line break stays, so that an error has the right line.
            bytes.drain(start..if is_skipped { bytes.len() - 1 } else { start });
        }
    };
    checked(path, read(), MOST_OWN_MEBIBYTES)
}

/// A result's file, which may be given by its folder.
pub(crate) fn result_in(path: &Path) -> PathBuf {
    if path.is_dir() { path.join("result.json") } else { path.to_owned() }
}

/// The first few bytes of an ordinary file, and none of anything else.
pub(crate) fn head(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = path
        .is_file()
        .then(|| File::open(path).and_then(|file| file.take(256).read_to_end(&mut bytes)));
    bytes
}

/// Replaces the file in one step, so that a failure leaves the old one whole. It keeps its permissions,
/// and a link goes on pointing to it.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let write = || {
        let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
        let path = std::iter::successors(Some(path.to_owned()), follow)
            .take(MOST_LINKS)
            .last()
            .unwrap_or_default();
        let old = fs::metadata(&path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe must not be replaced.
            return fs::write(&path, contents.as_ref());
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let mut file = temporary(folder.unwrap_or(Path::new(".")))?;
        old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
        file.write_all(contents.as_ref())?;
        file.as_file().sync_all()?;
        file.persist(&path).map(drop).map_err(io::Error::from)
    };
    write().map_err(|error| Error::new(format!("cannot write it: {error}")).within(path.display()))
}

/// Makes the folder and tries it, so that a long run does not end with nowhere to save.
pub(crate) fn prepare_folder(folder: &Path) -> Result<()> {
    let attempt =
        fs::create_dir_all(folder).and_then(|()| temporary(folder)?.write_all(&[0; 4096]));
    attempt.map_err(|error| {
        Error::new(format!("cannot write to this folder: {error}")).within(folder.display())
    })
}

fn temporary(folder: &Path) -> io::Result<NamedTempFile> {
    // An ordinary file, with the user's usual permissions.
    tempfile::Builder::new().prefix(".kinopt-").make_in(folder, |path| File::create_new(path))
}

/// FNV-1a, which unlike the standard library's hash is the same in every release.
#[derive(Clone, Copy)]
pub(crate) struct Fingerprint(pub(crate) u64);

impl Fingerprint {
    pub(crate) const EMPTY: Self = Self(0xcbf2_9ce4_8422_2325);

    /// That of the same bytes with these after them.
    pub(crate) fn with(self, bytes: impl AsRef<[u8]>) -> Self {
        Self(
            bytes
                .as_ref()
                .iter()
                .fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)),
        )
    }
}

pub(crate) fn fingerprint(bytes: impl AsRef<[u8]>) -> String {
    format!("{:016x}", Fingerprint::EMPTY.with(bytes).0)
}
