//! The variants of DIMACS that are accepted, and the messages for broken input.

use std::io::Write;

use crate::harness::*;

const CLEAN: &str = "p cnf 3 3\n1 0\n-1 -2 0\n2 -1 3 0\n";
const ANSWER: &str = "s SATISFIABLE\nv 1 -2 3 0\n";

#[track_caller]
fn reads_like_clean(input: impl AsRef<[u8]>) {
    let run = linesat(&["--strict"], input).exits(10);
    assert_eq!((&*run.out, &*run.err), (ANSWER, ""));
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn archives(text: &str) -> [(&'static str, Vec<u8>); 4] {
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(text.as_bytes()).unwrap();
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    zstd.include_checksum(true).unwrap();
    zstd.write_all(text.as_bytes()).unwrap();
    let xz = liblzma::encode_all(text.as_bytes(), 1).unwrap();
    [
        ("gzip", gzip(text)),
        ("xz", xz),
        ("bzip2", bzip2.finish().unwrap()),
        ("zstd", zstd.finish().unwrap()),
    ]
}

#[test]
fn archives_are_recognised_by_content_and_may_have_several_members() {
    let folder = Folder::new();
    let (start, end) = CLEAN.split_at(16);
    for ((_, first), (_, second)) in archives(start).into_iter().zip(archives(end)) {
        let bytes = [first, second].concat();
        assert_eq!(linesat(&[&folder.file("formula.txt", &bytes)], "").out, ANSWER);
        reads_like_clean(bytes);
    }
}

#[test]
fn cut_off_and_damaged_archives_are_named() {
    for (name, mut bytes) in archives(&(random_formula(300, 600) + "%\n0\n")) {
        linesat(&["--relaxed"], &bytes[..bytes.len() - 3]).fails_with(&[name, "cut off"]);
        let middle = bytes.len() / 2;
        linesat(&["--relaxed"], &bytes[..middle]).fails_with(&[name, "cut off"]);
        bytes[middle] ^= 0x55;
        linesat(&[], &bytes).fails_with(&[name, "damaged"]);
    }
}

#[test]
fn layout_is_free() {
    reads_like_clean("\n  p\tcnf  3 3 \n\n1\n0 -1\t-2 0 2\n   -1\n+3 0");
}

#[test]
fn comments_stand_anywhere() {
    let long = "x".repeat(300_000);
    let text = format!(
        "c{long}\np cnf 3 3 c counts\n1 0 c 5 0\n-1 c inside\nc 7 0\n-2 0c tight\n2 -1 3 0\nc "
    );
    reads_like_clean([text.as_bytes(), b"\xff\xfe\0\xe9"].concat());
}

#[test]
fn line_endings_byte_order_marks_and_upper_case() {
    reads_like_clean(CLEAN.replace('\n', "\r\n"));
    reads_like_clean(format!("c old Mac\n{CLEAN}").replace('\n', "\r"));
    reads_like_clean(format!("\u{feff}{CLEAN}"));
    reads_like_clean(format!("{CLEAN}\x1a"));
    reads_like_clean(format!("{}\x1a\r\n", CLEAN.trim()));
    reads_like_clean(format!("c hello\n{CLEAN}").to_uppercase());
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let text = format!("\u{feff}c \u{10a}\u{1f600} 1\r\n{CLEAN}");
        reads_like_clean(text.encode_utf16().flat_map(order).collect::<Vec<u8>>());
    }
}

#[test]
fn satlib_endings() {
    reads_like_clean(format!("{CLEAN}%\n0\n\n"));
}

#[test]
fn odd_but_meaningful_formulas() {
    reads_like_clean("p cnf 3 6\n1 1 0\n2 -2 0\n-1 -2 -1 0\n-1 -2 0\n3 3 3 2 0\n1 0\n");
    linesat(&[], "p cnf 2 2\n1 2 0\n0\n").exits(20);
    linesat(&[], "p cnf 1 2\n1 0\n-1 0\n").exits(20);
    assert_eq!(linesat(&[], "p cnf 0 0\n").exits(10).out, "s SATISFIABLE\nv 0\n");
    assert_eq!(linesat(&[], "p cnf 4 1\n2 0\n").exits(10).values(), [-1, 2, -3, -4, 0]);
}

#[test]
fn harmless_mismatches_give_one_warning() {
    for (header, words) in [
        ("", "no 'p cnf'"),
        ("p cnf", "no counts"),
        ("p cnf 3 2", "2 clauses"),
        ("p cnf 2 3", "2 variables"),
        ("p cnf 1 1", "1 clauses"),
    ] {
        let text = CLEAN.replace("p cnf 3 3", header);
        let run = linesat(&[], &text).exits(10);
        assert_eq!((&*run.out, run.err.lines().count()), (ANSWER, 1));
        assert!(run.err.contains("warning") && run.err.contains(words), "{run:?}");
        assert_eq!(linesat(&["-q"], &text).exits(10).err, "");
        assert_eq!(linesat(&["--relaxed"], &text).exits(10).err, "");
        linesat(&["--strict"], &text).fails_with(&[words]);
    }
    let unclosed = CLEAN.strip_suffix(" 0\n").unwrap();
    let run = linesat(&[], unclosed).exits(10);
    assert_eq!((&*run.out, run.err.lines().count()), (ANSWER, 1));
    linesat(&["--strict"], unclosed).fails_with(&["closing 0"]);
}

#[test]
fn a_file_that_may_be_cut_off_is_refused() {
    let short = CLEAN.replace("3 3", "3 77");
    linesat(&[], &short).fails_with(&["77", "has 3", "cut off", "--relaxed"]);
    assert_eq!(linesat(&["--relaxed"], &short).exits(10).out, ANSWER);
    let forced = linesat(&["-f"], &short).exits(10);
    assert!(forced.out == ANSWER && forced.err.contains("warning") && forced.err.contains("77"));
    linesat(&["-f", "--strict"], &short).fails_with(&["77"]);
    linesat(&[], "1 2 0\n-1").fails_with(&["cut off", "--relaxed"]);
    linesat(&[], "1 2\n-1 3\n").fails_with(&["clauses must end in 0"]);
}

#[test]
fn no_formula_at_all() {
    let folder = Folder::new();
    linesat(&[], "").fails_with(&["empty"]);
    linesat(&[], "c only a comment\n").fails_with(&["empty"]);
    linesat(&[&folder.path("")], "").fails_with(&["directory"]);
    linesat(&[&folder.path("gone.cnf")], "").fails_with(&["gone.cnf", "no such file"]);
}

#[test]
fn other_formats_are_named() {
    for (name, text) in [
        ("WCNF", "p wcnf 2 1 9\n9 1 2 0\n"),
        ("WCNF", "c new style\n3 1 0\nh 1 2 0\n"),
        ("QDIMACS", "p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n"),
        ("OPB", "* #variable= 2 #constraint= 1\n+1 x1 +1 x2 >= 1;\n"),
        ("OPB", "+1 x1 +1 x2 >= 1;\n"),
        ("SMT-LIB", "(set-logic QF_BV)\n"),
        ("SMT-LIB", "; note\n(assert true)\n"),
        ("AIGER", "aag 3 2 0 1 1\n"),
        ("AIGER", "aig 3 2 0 1 1\n"),
    ] {
        linesat(&[], text).fails_with(&[name]);
    }
}

#[test]
fn an_unexpected_token_is_located_and_escaped() {
    let folder = Folder::new();
    let file = folder.file("f.cnf", "p cnf 3 2\r\n1 2 0\r\n  3 \x1b[2Jx 0\r\n");
    linesat(&[&file], "").fails_with(&["f.cnf:3:5:", "'\\u{1b}[2Jx'"]);
    for token in ["1.5", "--1", "-", "-0", "1c", "\x1a"] {
        linesat(&[], format!("p cnf 3 1\n2 {token} 3 0\n")).fails_with(&["<stdin>:2:3:"]);
    }
    linesat(&[], "p cnf 3\n1 0\n").fails_with(&[":1:8:", "header"]);
    linesat(&[], CLEAN.repeat(2)).fails_with(&[":5:1:", "header"]);
}

#[test]
fn the_variable_limit_is_named() {
    for text in [
        "p cnf 1 1\n2147483648 0\n",
        "p cnf 1 1\n-99999999999999999999999 0\n",
        "p cnf 99999999999 0\n",
    ] {
        linesat(&[], text).fails_with(&["limit of 2147483647"]);
    }
}

#[test]
fn memory_follows_what_is_used() {
    let text = "p cnf 2147483647 3\n2147483647 268435456 0\n-268435456 0\n-2147483647 7 0\n";
    let folder = Folder::new();
    shell(&format!("ulimit -v 400000; $0 -n --memory=50 {}", folder.file("f.cnf", text))).exits(10);
}

#[test]
fn lzma_is_read_and_other_containers_are_named() {
    use std::io::Write;
    let formula = "p cnf 1 1\n1 0\n";
    let options = liblzma::stream::LzmaOptions::new_preset(6).unwrap();
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut encoder = liblzma::write::XzEncoder::new_stream(Vec::new(), stream);
    encoder.write_all(formula.as_bytes()).unwrap();
    let lzma = encoder.finish().unwrap();
    assert_eq!(linesat(&[], &lzma).exits(10).values(), [1, 0]);
    linesat(&[], &lzma[..lzma.len() - 9]).fails_with(&["lzma", "cut off"]);

    let folder = Folder::new();
    // The second name makes the archive start like a comment.
    for (name, flags) in [("f.cnf", "-c"), ("c.cnf", "-c"), ("f.cnf", "-cz")] {
        folder.file(name, formula);
        shell(&format!("tar {flags} -C {} {name} | $0", folder.path(""))).fails_with(&["tar -xOf"]);
    }
    for (start, words) in [
        (&b"7z\xbc\xaf\x27\x1c\0\x04"[..], "7z x"),
        (b"\x04\x22\x4d\x18\x64", "lz4 -dc"),
        (b"\x1f\x9d\x90p", ".Z file"),
    ] {
        linesat(&[], start).fails_with(&[words]);
    }
}

#[test]
fn lines_without_their_zero_are_never_joined_on_advice() {
    for flags in [&[][..], &["--relaxed"]] {
        for formula in ["p cnf 1 2\n1\n-1\n", "p cnf 1 2\r\n1 \r\nc\r\n-1"] {
            let run = linesat(flags, formula);
            assert!(!run.err.contains("--relaxed"));
            run.fails_with(&["each line lacks its closing 0"]);
        }
    }
    for formula in ["p cnf 2 3\n2 0\n1\n-1 0\n", "2 0\n\n1\n-1\n"] {
        let run = linesat(&[], formula);
        assert!(!run.err.contains("--relaxed"));
        run.fails_with(&["line 3 lacks its closing 0"]);
    }
    linesat(&[], "p cnf 2 3\n2 0\nc\n1 -2 0\n1\n".replace(" 3", " 4")).fails_with(&["--relaxed"]);
}

#[test]
fn soft_clauses_without_a_header_are_refused_by_their_files_name() {
    let folder = Folder::new();
    for name in ["soft.wcnf", "SOFT.WCNF", "soft.wcnf.gz"] {
        let path = folder.file(name, "3 -1 0\n2 -2 0\n");
        for command in ["--relaxed", "backbone"] {
            linesat(&[command, &path], "").fails_with(&[name, "WCNF", "MaxSAT"]);
        }
    }
    linesat(&[&folder.file("plain.wcnf", "p cnf 3 1\n3 -1 0\n")], "").exits(10);
    linesat(&[&folder.file("from.wcnf.cnf", "3 -1 0\n")], "").exits(10);
}
