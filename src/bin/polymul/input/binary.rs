//! Says what a binary file is, and how to get its values into a form that can be read.

const AS_NPY: &str = "load it in Python, and write one array with numpy.save";
const AS_CSV: &str = "export the values as CSV";
const FROM_MAT: &str = "save the array with writematrix, or with scipy.io.loadmat and numpy.save";
const UNPACK: &str = "unpack it first, or pipe it in and give - as the file";

/// The bytes that each kind starts with, its name, and what to do.
const KINDS: [(&[u8], &str, &str); 17] = [
    (b"MATLAB 5.0 MAT", "a MATLAB .mat file", FROM_MAT),
    (b"MATLAB 7.3 MAT", "a MATLAB .mat file", "save the array with writematrix"),
    (b"Octave-1-", "a binary Octave file", "save the array with `save -ascii -double`"),
    (b"\x89HDF", "an HDF5 file", AS_NPY),
    (b"PAR1\x15", "a Parquet file", AS_NPY),
    (b"ARROW1\0", "an Arrow file", AS_NPY),
    (b"\xd0\xcf\x11\xe0", "an old Excel or Office file", AS_CSV),
    (b"SQLite format 3\0", "an SQLite database", AS_CSV),
    (b"%PDF-", "a PDF document", "copy the values into a text file"),
    (b"\x89PNG", "a PNG image", AS_NPY),
    (b"\xff\xd8\xff", "a JPEG image", AS_NPY),
    (b"fLaC\0", "a FLAC sound file", AS_NPY),
    (b"\x1f\x8b", "compressed with gzip", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\xff\xfe\0\0", "text in UTF-32", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "text in UTF-32", "save it as UTF-8"),
];

/// For the first bytes of a file.
pub fn refusal(start: &[u8]) -> Option<String> {
    let has = |part: &[u8]| start.windows(part.len()).any(|window| window == part);
    let office_parts = ["[Content_Types]", "xl/", "docProps", "_rels", "opendocument"];
    let is_office = office_parts.iter().any(|part| has(part.as_bytes()));
    let (kind, advice) = match start {
        [b'P', b'K', 3, 4, ..] if has(b".npy") => (
            "a numpy .npz archive",
            "unzip it and give one of its .npy files, or write one array with numpy.save",
        ),
        [b'P', b'K', 3, 4, ..] if is_office => ("a spreadsheet or other Office file", AS_CSV),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => {
            ("a zip archive, such as .npz or .xlsx", "unzip it and give one .npy or text file")
        }
        [b'R', b'I', b'F', b'F', ..] if has(b"WAVE") => (
            "a WAV sound file",
            "read it with scipy.io.wavfile, and write the samples with numpy.save",
        ),
        [b'B', b'Z', b'h', ..] if has(b"1AY&SY") => ("compressed with bzip2", UNPACK),
        [0x80, 2..=5, ..] => ("a Python pickle", AS_NPY),
        _ => KINDS.iter().find(|kind| start.starts_with(kind.0)).map(|kind| (kind.1, kind.2))?,
    };
    Some(format!("this file is {kind}; {advice}"))
}

/// For the first bytes of a file of no known kind, once any UTF-16 is decoded.
pub fn refusal_of_text(start: &[u8]) -> Option<&'static str> {
    start.iter().any(|byte| matches!(byte, 0..=8 | 0x0e..=0x19)).then_some(
        "this file is binary, and neither text nor .npy; for raw values, read them with numpy.fromfile and write them with numpy.save",
    )
}
