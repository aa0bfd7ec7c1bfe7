//! Tests that arbitrary bytes pass unchanged through arguments, the environment, quoting, pipes, globs and sh text.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;
use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

const SEED: u64 = 0xe1c;
const RANDOM_VALUES: usize = 60;

/// Byte sequences that are special to sh, to Elk, to a terminal, or to the protocol by which Elk hands text over to
/// bash.
const PIECES: &[&[u8]] = &[
    b"$(touch ran)",
    b"`touch ran`",
    b"${touch ran}",
    b"a[$(touch ran)]",
    b"; touch ran",
    b"'",
    b"\"",
    b"\\",
    b"\\c",
    b"\\0101",
    b"\\n",
    b"%s",
    b"\n",
    b"\r\n",
    b"\t",
    b" ",
    b"|",
    b"*",
    b"[",
    b"{a,b}",
    b"~",
    b"!",
    b"#",
    b"=",
    b"-",
    b"--",
    b"-n",
    b"\x1b]0;title\x07",
    b"\x01",
    b"\x7f",
    b"\x81",
    b"\xff",
    b"\xc3",
    b"\xe2\x82",
    b"\xc3\xa9",
    b"\ncode||touch ran\n",
    b"\nexport PRIVATE=1\n",
];

pub fn trials() -> Vec<Trial> {
    trials!["system::bytes":
        arguments_and_the_environment,
        listings_quote_for_sh,
        pipes_and_files,
        variables_to_sh_and_back,
        aliases_and_functions_to_sh_and_back,
        names_of_files_and_directories,
    ]
}

/// Returns the test values. They are distinct and sorted, and hold neither a NUL nor a slash, so each can be a file
/// name.
fn values() -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(SEED);
    let mut values: BTreeSet<Vec<u8>> = PIECES.iter().map(|piece| piece.to_vec()).collect();
    for _ in 0..RANDOM_VALUES {
        let pieces = (0..random.usize(2..8)).flat_map(|_| match random.bool() {
            true => PIECES[random.usize(..PIECES.len())].to_vec(),
            false => vec![random.u8(1..)],
        });
        values.insert(pieces.filter(|&byte| byte != b'/').collect());
    }
    values.into_iter().collect()
}

/// Repeats `template` once for each test value, with the value's number in place of `#`.
fn each(template: &str) -> String {
    (1..=values().len()).map(|number| template.replace('#', &number.to_string()) + " ").collect()
}

/// Runs a command line with the test values as its arguments and as `$V1`, `$V2` and so on. Checks that it writes them
/// to the file `out`, each followed by a NUL.
fn expect_values(code: &str) -> Result {
    let (sandbox, values) = (Sandbox::new()?, values());
    let mut command = sandbox.elk(&["-c", code, "elk"]);
    for (number, value) in (1..).zip(&values) {
        command.arg(OsStr::from_bytes(value)).env(format!("V{number}"), OsStr::from_bytes(value));
    }
    run(command, "")?.expect_success("")?;
    ensure(!sandbox.path("ran").exists(), "a value ran as code")?;
    let out = std::fs::read(sandbox.path("out"))?;
    let mut found = out.split_str("\0");
    for value in values.iter().chain([&Vec::new()]) {
        let found = found.next().map(ByteSlice::as_bstr);
        ensure(
            found == Some(value.as_bstr()),
            format!("{:?} became {found:?} in {code:.80}", value.as_bstr()),
        )?;
    }
    Ok(())
}

/// Returns a command that writes the numbered variables with this prefix, such as `$V1` and `$V2`, to the file `out`.
fn save(prefix: &str) -> String {
    format!(r"printf '%s\0' {} > out", each(&format!(r#""${prefix}#""#)))
}

fn arguments_and_the_environment() -> Result {
    expect_values(r#"printf '%s\0' "$@" > out"#)?;
    expect_values(r#"for value in getArgv()[1..] { print(value + "\x00") } > out"#)?;
    expect_values(&save("V"))?;
    expect_values(&format!("{} printenv -0 {} > out", each("A#=$V#"), each("A#")))
}

fn listings_quote_for_sh() -> Result {
    ["bash", "dash"].into_iter().try_for_each(|sh| {
        expect_values(&format!(
            "export > script; cat >> script <<'END'\n{}\nEND\nenv -i {sh} script",
            save("V")
        ))
    })
}

fn pipes_and_files() -> Result {
    let code = r#"for value in getArgv()[1..] {
        value | cat | write("file")
        ([1] | parallel => n: read("file"))[0] + "\x00" | cat >> out
    }"#;
    expect_values(code)
}

fn variables_to_sh_and_back() -> Result {
    // The second prefix names `$FUNCNEST`, which makes Elk hand the text over to bash.
    for sh in ["$:", "$: : $FUNCNEST;"] {
        expect_values(&format!("{}\n{sh} {}", each("A#=$V#;"), save("A")))?;
        let evaluated = format!("cat > text <<'END'\n{sh} {}\nEND\neval(read(\"text\"))", save("own"));
        expect_values(&format!("{}\n{evaluated}", each("let own# = $V#;")))?;
        expect_values(&format!("{sh} printf '%s\\0' \"$@\" > out"))?;
        expect_values(&format!("PRIVATE=1\n{sh} {}\n! printenv PRIVATE && {}", each("A#=$V#"), save("A")))?;
        expect_values(&format!("{sh} export {}\nprintenv -0 {} > out", each("A#=\"$V#\""), each("A#")))?;
    }
    Ok(())
}

fn aliases_and_functions_to_sh_and_back() -> Result {
    let aliases = each(r#"a#="$V#""#);
    let save_aliases = format!(r"$: printf '%s\0' {} > out", each(r#""${BASH_ALIASES[a#]}""#));
    expect_values(&format!("alias {aliases}\n{save_aliases}"))?;
    expect_values(&format!("$: : $FUNCNEST; alias {aliases}\n{save_aliases}"))?;
    expect_values("$: : $FUNCNEST; keep() { printf '%s\\0' \"$@\" > out; }\nkeep \"$@\"")?;
    expect_values("$: : $FUNCNEST; list=(\"$@\")\n$: : $FUNCNEST; printf '%s\\0' \"${list[@]}\" > out")
}

fn names_of_files_and_directories() -> Result {
    expect_values("mkdir all; cd all; touch -- \"$@\" ./-; printf '%s\\0' * > ../out")?;
    let code = r#"let top = $PWD
        $DEEP = "./" + join(getArgv()[1..], "/")
        mkdir -p "$DEEP"
        $: cd "$DEEP"
        for name in split($PWD, "/")[len(split(top, "/"))..] { print(name + "\x00") } > $top/out"#;
    expect_values(code)
}
