//! Decompresses gzip, xz, lzma, bzip2 and zstd input, which it recognises by the magic bytes.

use std::io::{self, Read};

use super::containers::refuse_containers;
pub(crate) use super::sniff::Input;
use super::sniff::sniff;

/// The size of each input buffer: the decompressors', the scanner's and the proof reader's.
/// Guessed.
pub(super) const READ_BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Archive {
    Gzip,
    Xz,
    Lzma,
    Bzip2,
    Zstd,
}

const MAGIC: [(&[u8], Archive); 6] = [
    (b"\x1f\x8b", Archive::Gzip),
    (b"\xfd7zXZ\0", Archive::Xz),
    // The format has no magic. These are the usual properties, and a dictionary of 64 KiB or more.
    (b"\x5d\0\0", Archive::Lzma),
    (b"BZh", Archive::Bzip2),
    (b"\x28\xb5\x2f\xfd", Archive::Zstd),
    // A skippable frame, with which parallel zstd opens its files.
    (b"\x50\x2a\x4d\x18", Archive::Zstd),
];

/// Decompressed input.
pub(crate) struct Decompressed<'a> {
    pub(crate) bytes: Input<'a>,
    /// Whether the input was compressed, in which case a syntax error may be due to damage.
    pub(crate) is_compressed: bool,
}

/// The bytes of `input`, decompressed if they are compressed.
pub(crate) fn decompressed(input: Input<'_>) -> io::Result<Decompressed<'_>> {
    let (archive, input) = sniff(input, &MAGIC)?;
    let bytes = match archive {
        Some(archive) => Box::new(Decompressor { archive, decoder: archive.decoder(input)? }),
        None => input,
    };
    Ok(Decompressed { bytes: refuse_containers(bytes)?, is_compressed: archive.is_some() })
}

impl Archive {
    fn name(self) -> &'static str {
        match self {
            Archive::Gzip => "gzip",
            Archive::Xz => "xz",
            Archive::Lzma => "lzma",
            Archive::Bzip2 => "bzip2",
            Archive::Zstd => "zstd",
        }
    }

    #[cfg(feature = "compression")]
    fn decoder(self, input: Input<'_>) -> io::Result<Input<'_>> {
        let input = io::BufReader::with_capacity(READ_BUFFER_BYTES, input);
        Ok(match self {
            Archive::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
            Archive::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(input)),
            Archive::Lzma => {
                let stream = liblzma::stream::Stream::new_lzma_decoder(u64::MAX)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(input, stream))
            }
            Archive::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
            Archive::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?;
                // Allow the largest window that zstd supports, as `zstd --long` may use it.
                decoder.window_log_max(if usize::BITS == 64 { 31 } else { 30 })?;
                Box::new(decoder)
            }
        })
    }

    #[cfg(not(feature = "compression"))]
    fn decoder(self, _: Input<'_>) -> io::Result<Input<'_>> {
        let name = self.name();
        Err(io::Error::other(format!("reading {name} needs linesat's `compression` feature")))
    }
}

/// Wraps a decoder, and turns its errors into messages that tell the user what to do.
struct Decompressor<'a> {
    archive: Archive,
    decoder: Input<'a>,
}

impl Read for Decompressor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            let fault = match error.kind() {
                // These two come from the underlying reader, and say nothing about the archive.
                _ if error.raw_os_error().is_some() => return error,
                io::ErrorKind::Interrupted => return error,
                io::ErrorKind::UnexpectedEof => "cut off",
                _ => "damaged or cut off",
            };
            let name = self.archive.name();
            let message =
                format!("the {name} archive is {fault} ({error}); fetch or pack it again");
            io::Error::new(io::ErrorKind::InvalidData, message)
        })
    }
}
