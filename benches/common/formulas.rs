//! Finds the formulas of a benchmark and their known answers, and reads them.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use linesat::dimacs::{Item, Reader, Strictness};

pub struct Formula {
    pub name: String,
    /// The known answer, if there is one.
    pub satisfiable: Option<bool>,
    path: PathBuf,
}

/// Reads `answers.tsv` in `folder` and in its parent. Returns whether each file listed there is
/// satisfiable; the first entry for a file counts.
fn known_answers(folder: &Path) -> HashMap<PathBuf, bool> {
    let mut answers = HashMap::new();
    for place in folder.ancestors().take(2) {
        for line in fs::read_to_string(place.join("answers.tsv")).unwrap_or_default().lines() {
            if let [file, answer @ ("SAT" | "UNSAT"), ..] = line.split('\t').collect::<Vec<_>>()[..]
            {
                answers.entry(place.join(file)).or_insert(answer == "SAT");
            }
        }
    }
    answers
}

/// Returns the formulas in `folder`, sorted by name. Unless `only` is empty, a formula's name must
/// contain one of its strings.
pub fn in_folder(folder: &Path, only: &[String]) -> io::Result<Vec<Formula>> {
    let folder = folder.canonicalize()?;
    let answers = known_answers(&folder);
    let mut formulas = Vec::new();
    for entry in fs::read_dir(&folder)? {
        let path = entry?.path();
        if let Some((name, _)) =
            path.file_name().unwrap_or_default().to_string_lossy().rsplit_once(".cnf")
        {
            let satisfiable = answers.get(&path).copied();
            formulas.push(Formula { name: name.to_owned(), satisfiable, path: path.clone() });
        }
    }
    formulas
        .retain(|formula| only.is_empty() || only.iter().any(|part| formula.name.contains(part)));
    if formulas.is_empty() {
        return Err(io::Error::other("no formulas"));
    }
    formulas.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(formulas)
}

impl Formula {
    /// Writes the formula into `folder` as plain DIMACS, and returns the new path.
    pub fn decompress_into(&self, folder: &Path) -> io::Result<PathBuf> {
        let file = File::open(&self.path)?;
        let mut bytes: Box<dyn Read> =
            match self.path.extension().and_then(|suffix| suffix.to_str()) {
                Some("gz") => Box::new(flate2::read::MultiGzDecoder::new(file)),
                Some("xz") => Box::new(liblzma::read::XzDecoder::new_multi_decoder(file)),
                Some("bz2") => Box::new(bzip2::read::MultiBzDecoder::new(file)),
                Some("zst") => Box::new(zstd::Decoder::new(file)?),
                _ => Box::new(file),
            };
        let path = folder.join(format!("{}.cnf", self.name));
        io::copy(&mut bytes, &mut File::create(&path)?)?;
        Ok(path)
    }
}

/// Passes each clause of `input` to `visit`, and returns the number of variables.
pub fn for_each_clause(
    input: &Path,
    mut visit: impl FnMut(&[i32]) -> io::Result<()>,
) -> io::Result<u32> {
    let mut reader =
        Reader::new(File::open(input)?, Strictness::Relaxed).map_err(io::Error::other)?;
    while let Some(item) = reader.next_item().map_err(io::Error::other)? {
        let Item::Clause(clause) = item else { return Err(io::Error::other("not plain DIMACS")) };
        visit(clause)?;
    }
    Ok(reader.variables())
}
