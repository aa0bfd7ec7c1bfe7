//! Runs the manual's examples for installing and setting up Elk. Programs that build, install or change an account are
//! mocked.

use std::os::unix::fs::symlink;

use super::Check;
use super::pages::{Block, ROOT};
use crate::harness::sandbox::{Sandbox, binary_under_test, run};
use crate::harness::{Result, ensure};

pub const CHECKS: &[Check] = &[
    ("README.md", "Elk", runs_as_in_bash),
    ("installing.md", "As a Debian package", runs_as_in_bash),
    ("performance.md", "Method", runs_as_in_bash),
    ("architecture.md", "Fuzzing", runs_as_in_bash),
    ("login-shell.md", "Switch to Elk", switches_the_login_shell),
    ("tools.md", "Editors", starts_the_language_server),
];

/// Checks that the example's lines call the same programs with the same arguments in Elk as in bash, and that any
/// script they name exists.
fn runs_as_in_bash(example: &Block) -> Result {
    let sandbox = Sandbox::new()?;
    for word in example.text.lines().filter_map(|line| line.split_whitespace().next()) {
        ensure(
            !word.contains('/') || std::fs::exists(format!("{ROOT}/{word}"))?,
            format!("there is no {word}"),
        )?;
        sandbox.write_program(word, "#!/bin/sh\nprintf '<%s>' \"${0##*/}\" \"$@\"; echo\n")?;
    }
    let mut bash = sandbox.command("bash");
    bash.args(["-c", &example.text]);
    let calls = run(bash, "")?.stdout;
    ensure(
        calls.lines().count() == example.text.lines().count(),
        format!("bash made these calls:\n{calls}"),
    )?;
    run(sandbox.elk(&["-c", &example.text]), "")?.expect_success(&calls)
}

fn switches_the_login_shell(example: &Block) -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write_program("sudo", "#!/bin/sh\nexec \"$@\"\n")?;
    sandbox
        .write_program("chsh", "#!/bin/sh\n[ -x \"$2\" ] && grep -qx \"$2\" etc/shells && echo changed\n")?;
    for placeholder in ["target/release/.keep", "usr/local/bin/.keep", "etc/shells"] {
        sandbox.write(placeholder, "")?;
    }
    symlink(binary_under_test()?, sandbox.path("target/release/elk"))?;
    let lines = example.text.replace("/usr/", "./usr/").replace("/etc/", "./etc/");
    ensure(!lines.split_whitespace().any(|word| word.starts_with('/')), "a path leads out of the sandbox")?;
    run(sandbox.sh(&lines), "")?
        .expect_status(0)?
        .expect_stdout("works\n./usr/local/bin/elk\nchanged\n")
        .map(drop)
}

/// Takes the command from an editor's example settings, and checks that it answers as a language server. No editor is
/// started.
fn starts_the_language_server(example: &Block) -> Result {
    let command: Vec<String> = if example.fence == "toml" {
        let settings: toml::Table = example.text.parse()?;
        let server = &settings["language-server"]["elk"];
        let words = [&server["command"]].into_iter().chain(server["args"].as_array().ok_or("no arguments")?);
        words.filter_map(toml::Value::as_str).map(String::from).collect()
    } else {
        let list = example.text.split_once("cmd = {").and_then(|(_, rest)| rest.split('}').next());
        list.ok_or("no command")?.split('"').skip(1).step_by(2).map(String::from).collect()
    };
    let messages = [
        r#""id":1,"method":"initialize","params":{"capabilities":{}}"#,
        r#""method":"initialized","params":{}"#,
        r#""id":2,"method":"shutdown""#,
        r#""method":"exit""#,
    ];
    let input = messages.map(|fields| {
        let body = format!(r#"{{"jsonrpc":"2.0",{fields}}}"#);
        format!("Content-Length: {}\r\n\r\n{body}", body.len())
    });
    let outcome = run(Sandbox::new()?.sh(&command.join(" ")), &input.concat())?;
    ensure(outcome.expect_status(0)?.stdout.contains("hoverProvider"), "the server named no capabilities")
}
