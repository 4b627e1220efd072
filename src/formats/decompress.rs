//! Unpacks gzip, xz, bzip2 and zstd, recognised by their first bytes.
//!
//! Sniffing never waits for a byte that it does not need, so a dialogue over a pipe works.

use std::io::{self, Cursor, Read};

pub(crate) type Input<'a> = Box<dyn Read + 'a>;

#[derive(Clone, Copy)]
enum Archive {
    Gzip,
    Xz,
    Bzip2,
    Zstd,
}

const MAGIC: [(&[u8], Archive); 5] = [
    (b"\x1f\x8b", Archive::Gzip),
    (b"\xfd7zXZ\0", Archive::Xz),
    (b"BZh", Archive::Bzip2),
    (b"\x28\xb5\x2f\xfd", Archive::Zstd),
    // A skippable frame, with which parallel zstd opens its files.
    (b"\x50\x2a\x4d\x18", Archive::Zstd),
];

/// Reads just enough to tell which of `marks` the input starts with, and puts it back.
pub(super) fn sniff<'a, T: Copy>(
    mut input: Input<'a>,
    marks: &[(&[u8], T)],
) -> io::Result<(Option<T>, Input<'a>)> {
    let mut start = Vec::new();
    let found = loop {
        if let Some(&(_, kind)) = marks.iter().find(|(mark, _)| *mark == start) {
            break Some(kind);
        }
        if !marks.iter().any(|(mark, _)| mark.starts_with(&start)) {
            break None;
        }
        if input.by_ref().take(1).read_to_end(&mut start)? == 0 {
            // A terminal would wait for more if it were read again after its end.
            return Ok((None, Box::new(Cursor::new(start))));
        }
    };
    Ok((found, Box::new(Cursor::new(start).chain(input))))
}

pub(crate) struct Unpacked<'a> {
    pub(crate) bytes: Input<'a>,
    pub(crate) from_archive: bool,
}

/// The bytes of `input`, unpacked if it is an archive.
pub(crate) fn unpacked(input: Input<'_>) -> io::Result<Unpacked<'_>> {
    let (archive, input) = sniff(input, &MAGIC)?;
    let bytes = match archive {
        Some(archive) => Box::new(Unpacker { archive, decoder: archive.decoder(input)? }),
        None => input,
    };
    Ok(Unpacked { bytes, from_archive: archive.is_some() })
}

impl Archive {
    fn name(self) -> &'static str {
        match self {
            Archive::Gzip => "gzip",
            Archive::Xz => "xz",
            Archive::Bzip2 => "bzip2",
            Archive::Zstd => "zstd",
        }
    }

    #[cfg(feature = "compression")]
    fn decoder(self, input: Input<'_>) -> io::Result<Input<'_>> {
        let input = io::BufReader::with_capacity(1 << 16, input);
        Ok(match self {
            Archive::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
            Archive::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(input)),
            Archive::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
            Archive::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?;
                // Accept what `zstd --long` writes.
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

/// Words a decoder's failures for the user.
struct Unpacker<'a> {
    archive: Archive,
    decoder: Input<'a>,
}

impl Read for Unpacker<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            let fault = match error.kind() {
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
