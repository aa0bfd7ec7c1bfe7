//! Tests that a script saved by a Windows editor, with CRLF, a byte order mark or UTF-16, runs like a plain one or gets
//! an error that names the cause.

use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

const SCRIPT: &str =
    "#!/usr/bin/env elk\n## é\nprintln(len(\"a\nb\"), 'é')\necho one \\\n    two\ncat <<END\nthree\nEND\n";
const OUTPUT: &str = "3 é\none two\nthree\n";

pub fn trials() -> Vec<Trial> {
    trials!("parser::encodings":
        every_way_in_decodes_alike,
        an_sh_script_in_utf16_may_start_with_an_empty_line,
        a_legacy_code_page_passes_through_strings,
        odd_characters_are_named,
        reports_show_escape_codes_as_text,
    )
}

fn variants() -> Vec<Vec<u8>> {
    let windows = SCRIPT.replace('\n', "\r\n");
    let wide = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{windows}").encode_utf16().flat_map(bytes).collect()
    };
    vec![
        format!("\u{feff}{windows}\x1a").into_bytes(),
        SCRIPT.replace('\n', "\r\r\n").into_bytes(),
        SCRIPT.replace('\n', "\r").into_bytes(),
        wide("\u{feff}", u16::to_le_bytes),
        wide("\u{feff}", u16::to_be_bytes),
        wide("", u16::to_le_bytes),
    ]
}

fn every_way_in_decodes_alike() -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write(
        "all.elk",
        "with ./saved\ninclude \"saved.elk\"\nsource saved.elk\nelk saved.elk\nelk --fmt < saved.elk\n",
    )?;
    for saved in variants() {
        sandbox.write("saved.elk", saved)?;
        run(sandbox.elk(&["all.elk"]), "")?.expect_success(&(OUTPUT.repeat(4) + SCRIPT))?;
    }
    Ok(())
}

fn an_sh_script_in_utf16_may_start_with_an_empty_line() -> Result {
    let sandbox = Sandbox::new()?;
    let script: Vec<u8> = "\u{feff}\necho hi\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    sandbox.write("wide.sh", script)?;
    run(sandbox.elk(&["wide.sh"]), "")?.expect_success("hi\n")?;
    Ok(())
}

fn a_legacy_code_page_passes_through_strings() -> Result {
    let (sandbox, script) = (Sandbox::new()?, b"# caf\xe9\nprint(\"\x93caf\xe9\x94\") > out\n");
    sandbox.write("old.elk", script)?;
    run(sandbox.sh("elk --fmt old.elk && elk old.elk"), "")?.expect_success("")?;
    ensure(std::fs::read(sandbox.path("out"))? == b"\x93caf\xe9\x94", "the text changed")?;
    ensure(std::fs::read(sandbox.path("old.elk"))? == script, "the script changed")
}

fn odd_characters_are_named() -> Result {
    let cases: [(&[u8], &str); 13] = [
        (b"cat <<END\na\nEND \n", "no blanks before or after"),
        ("println(“hi”)".as_bytes(), "a curly quote (U+201C)"),
        ("println(\"hi”)".as_bytes(), "a curly quote (U+201D) does not close it"),
        ("let\u{a0}x = 1".as_bytes(), "a no-break or other special space (U+00A0)"),
        ("\u{a0}\u{a0}echo hi".as_bytes(), "space (U+00A0)"),
        ("echo\u{a0}hi".as_bytes(), "space (U+00A0)"),
        ("println(3 – 1)".as_bytes(), "a typographic dash (U+2013)"),
        ("echo a\n\u{feff}echo b".as_bytes(), "an invisible character (U+FEFF)"),
        (b"let caf\xe9 = 1", "a byte that is not UTF-8 (\\xe9)"),
        (b"println(\x93hi\x94)", "a curly quote (\\x93)"),
        (b"echo\xa0hi", "space (\\xa0)"),
        (b"\xff\xfe\0\0l\0\0\0s\0\0\0", "UTF-32"),
        (b"\0\0\xfe\xff\0\0\0l\0\0\0s", "save the script as UTF-8"),
    ];
    let sandbox = Sandbox::new()?;
    for (script, cause) in cases {
        sandbox.write("odd.elk", script)?;
        run(sandbox.elk(&["odd.elk"]), "")?.expect_status(2)?.expect_stdout("")?.expect_in_stderr(cause)?;
    }
    sandbox.write_program("./a\u{a0}“b”", "#!/bin/sh\necho \"$1\"\n")?;
    sandbox.write("fine.elk", "./a\u{a0}“b” –l \\ \n")?;
    run(sandbox.elk(&["fine.elk"]), "")?.expect_success("–l\n")?;
    run(sandbox.elk(&["--check", "fine.elk"]), "")?
        .expect_status(0)?
        .expect_in_stderr("typographic dash")?
        .expect_in_stderr("does not go on")?;
    Ok(())
}

fn reports_show_escape_codes_as_text() -> Result {
    let (sandbox, name) = (Sandbox::new()?, "a\x1b[2J\u{202e}.elk");
    for script in ["1 \x1b]0;x\x07", "with \"./\x1b[2J\"", "cat <<\x1b[2J\n", "/\x1b[/", "no\x1b[2J\u{9b}"] {
        sandbox.write(name, script)?;
        for arguments in [&[name][..], &["--check", name]] {
            let outcome = run(sandbox.elk(arguments), "")?;
            outcome.expect_in_stderr("a\\x1b[2J\\u{202e}.elk:1:")?;
            if outcome.stderr.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']) {
                return Err(outcome.failure("a control character got through"));
            }
        }
    }
    Ok(())
}
