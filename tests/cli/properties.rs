//! Seeded random polynomials in every accepted form: read back, and then damaged.

use fastrand::Rng;

use crate::arrays::npy;
use crate::support::Sandbox;

/// A file, and the flags that it needs.
type Printed = (Vec<u8>, &'static str);

/// The last is not 0, since a formula would drop it.
fn polynomial(rng: &mut Rng) -> Vec<i64> {
    let bits = rng.u32(1..=63);
    let mut values: Vec<i64> =
        (0..rng.usize(2..12)).map(|_| rng.i64(..) >> (64 - bits) >> rng.u32(..bits)).collect();
    values.push([1, -1, 7, 1 << 40][rng.usize(..4)]);
    values
}

fn joined(values: &[i64], separator: &str, spell: impl Fn(i64) -> String) -> String {
    values.iter().map(|&value| spell(value)).collect::<Vec<_>>().join(separator)
}

fn formula(values: &[i64], [variable, times, power]: [&str; 3]) -> String {
    let terms =
        values.iter().enumerate().rev().filter(|&(_, &value)| value != 0).map(|(degree, value)| {
            let factor =
                if value.abs() == 1 { String::new() } else { format!("{}{times}", value.abs()) };
            let term = match degree {
                0 => value.abs().to_string(),
                1 => format!("{factor}{variable}"),
                _ => format!("{factor}{variable}{power}{degree}"),
            };
            format!("{} {term}", if *value < 0 { '-' } else { '+' })
        });
    terms.collect::<Vec<_>>().join(" ").trim_start_matches("+ ").to_owned()
}

fn every_form(values: &[i64]) -> Vec<Printed> {
    let plain = |separator| joined(values, separator, |value| value.to_string());
    let reversed =
        joined(&values.iter().rev().copied().collect::<Vec<_>>(), ", ", |value| value.to_string());
    let hexadecimal =
        |value: i64| format!("{}{:#x}", if value < 0 { "-" } else { "" }, value.abs());
    let indexed: String =
        values.iter().enumerate().map(|(index, value)| format!("{index},{value},z\n")).collect();
    let (list, len) = (plain(", "), values.len());
    let texts = [
        (plain(" "), ""),
        (plain("\t"), ""),
        (plain(";"), ""),
        (format!("Filter 2\nvalue\n{}\n", plain("\r\n")), ""),
        (joined(values, "\n", |value| format!("\"{value}\" # note")), ""),
        (joined(values, "\n", |value| format!("{value}.000e+00 % a note")), ""),
        (format!("h = {}", plain("\n")), ""),
        (format!("Taps: {}", plain(",\n")), ""),
        (format!("radix=10;\ncoefdata={};", plain(",\n")), ""),
        (format!("[{list}]"), ""),
        (format!("({list})"), ""),
        (format!("[[{list}]]"), ""),
        (format!("h = [{}];", plain("; ")), ""),
        (format!("a = np.array([{list}],\n dtype=np.int64)"), ""),
        (format!("[{}]", joined(values, ", ", |value| format!("np.int64({value})"))), ""),
        (
            format!(
                "const int64_t h[{len}] = {{\n{} /* end */\n}};",
                joined(values, ", // tap\n", hexadecimal)
            ),
            "",
        ),
        (format!("poly1d([{reversed}])"), ""),
        (format!("Polynomial([{list}], domain=[-1, 1], window=[-1, 1], symbol='x')"), ""),
        (formula(values, ["x", "", "^"]), ""),
        (formula(values, ["x", "*", "^"]), ""),
        (format!("p = {}", formula(values, ["t", "*", "**"])), ""),
        (format!("Poly({}, y, domain='ZZ')", formula(values, ["y", "*", "**"])), ""),
        (reversed, "--descending"),
        (format!(",tap,why\n{indexed}"), "--column tap"),
        (indexed, "--column 2"),
        (format!("{len}  {}", plain(" ")), "--format flint"),
        (plain(" "), "--format grid"),
    ];
    let utf16 = format!("\u{feff}{list}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let array = npy("<i8", &format!("({len},)"), false, bytemuck::cast_slice(values));
    texts
        .into_iter()
        .map(|(text, flags)| (text.into_bytes(), flags))
        .chain([(utf16, ""), (array, "")])
        .collect()
}

fn times_one(file: &[u8], flags: &str) -> Sandbox {
    Sandbox::new(file, if flags.contains("flint") { "1  1" } else { "1" })
}

#[test]
fn every_form_reads_back() {
    let rng = &mut Rng::with_seed(0);
    for _ in 0..25 {
        let values = polynomial(rng);
        let printed = times_one(joined(&values, " ", |value| value.to_string()).as_bytes(), "");
        let own_output = ["", "--pretty"].map(|flags| (printed.run(flags).0.into_bytes(), ""));
        for (file, flags) in every_form(&values).into_iter().chain(own_output) {
            let product = times_one(&file, flags).product(flags);
            let mut read: Vec<i64> =
                product.split(' ').map(|value| value.parse().unwrap()).collect();
            if flags == "--descending" {
                read.reverse();
            }
            assert_eq!(read, values, "{}", String::from_utf8_lossy(&file));
        }
    }
}

#[test]
fn a_damaged_file_gives_a_product_or_an_error_that_names_it() {
    const PIECES: [&str; 20] = [
        "[", "]", "(", ")", "{", "}", "\"", ",", ";", "\n", "=", ":", "/*", "%", "x", "-", "é",
        "²", "0x", "1e",
    ];
    let rng = &mut Rng::with_seed(1);
    for _ in 0..40 {
        for (mut file, flags) in every_form(&polynomial(rng)) {
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..=file.len());
                let end = file.len().min(at + rng.usize(..3));
                match rng.u8(..8) {
                    0 => file.truncate(at),
                    1 => drop(file.splice(at..end, [rng.u8(..)])),
                    _ => drop(file.splice(at..end, PIECES[rng.usize(..PIECES.len())].bytes())),
                }
            }
            let sandbox = times_one(&file, flags);
            let output = sandbox
                .command(&format!("mul a b --cyclic 5 {}", flags.replace("--format grid", "")))
                .output()
                .unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            let is_refusal = output.status.code() == Some(1)
                && output.stdout.is_empty()
                && said.contains("error: a");
            assert!(
                output.status.success() || is_refusal,
                "{:?}: {said}",
                String::from_utf8_lossy(&file)
            );
        }
    }
}
