//! Reading within a limit, and writing all or nothing.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::{Error, Result};

const MOST_MEBIBYTES: u64 = 64;

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let most = MOST_MEBIBYTES << 20;
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(most + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 <= most => Ok(bytes),
        Ok(_) => Err(Error::new(format!("the file is larger than {MOST_MEBIBYTES} MiB"))),
        Err(error) => Err(Error::new(format!("cannot read it: {error}"))),
    }
    .map_err(|error| error.within(path.display()))
}

/// Replaces the file in one step, so that a failure leaves the old one whole.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let write = || {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let mut file = temporary(folder.unwrap_or(Path::new(".")))?;
        file.write_all(contents.as_ref())?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(io::Error::from)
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
pub(crate) fn fingerprint(bytes: impl AsRef<[u8]>) -> String {
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.as_ref().iter().fold(0xcbf2_9ce4_8422_2325, mix))
}
