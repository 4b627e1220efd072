//! Compresses an output file in the format that its suffix names.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use liblzma::write::XzEncoder;

use crate::cli::paths::has_suffix;
use crate::system::files::close;

/// `Encoder::new` must have a case for each of these.
pub(super) const COMPRESSED_SUFFIXES: [&str; 4] = ["gz", "xz", "bz2", "zst"];

// The compression levels are low, so that writing a proof keeps up with the solver. Guessed.
const GZIP_LEVEL: u32 = 3;
const XZ_LEVEL: u32 = 1;
const BZIP2_LEVEL: u32 = 1;
const ZSTD_LEVEL: i32 = 3;

pub(super) enum Encoder {
    Plain(File),
    Gzip(GzEncoder<File>),
    Xz(XzEncoder<File>),
    Bzip2(BzEncoder<File>),
    Zstd(zstd::Encoder<'static, File>),
}

impl Encoder {
    /// Writes to `file`. Only the suffix of `path` is used, so `file` may be a temporary one.
    pub(super) fn new(file: File, path: &Path) -> io::Result<Encoder> {
        Ok(match COMPRESSED_SUFFIXES.into_iter().find(|suffix| has_suffix(path, &[suffix])) {
            Some("gz") => Encoder::Gzip(GzEncoder::new(file, flate2::Compression::new(GZIP_LEVEL))),
            Some("xz") => Encoder::Xz(XzEncoder::new(file, XZ_LEVEL)),
            Some("bz2") => {
                Encoder::Bzip2(BzEncoder::new(file, bzip2::Compression::new(BZIP2_LEVEL)))
            }
            Some("zst") => Encoder::Zstd(zstd::Encoder::new(file, ZSTD_LEVEL)?),
            _ => Encoder::Plain(file),
        })
    }

    pub(super) fn writer(&mut self) -> &mut dyn Write {
        match self {
            Encoder::Plain(writer) => writer,
            Encoder::Gzip(writer) => writer,
            Encoder::Xz(writer) => writer,
            Encoder::Bzip2(writer) => writer,
            Encoder::Zstd(writer) => writer,
        }
    }

    /// Writes the end of the compressed stream, and closes the file.
    pub(super) fn finish(self) -> io::Result<()> {
        let file = match self {
            Encoder::Plain(file) => file,
            Encoder::Gzip(writer) => writer.finish()?,
            Encoder::Xz(writer) => writer.finish()?,
            Encoder::Bzip2(writer) => writer.finish()?,
            Encoder::Zstd(writer) => writer.finish()?,
        };
        close(file)
    }
}
