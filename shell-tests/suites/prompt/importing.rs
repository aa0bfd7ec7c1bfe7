//! Tests of importing the history of bash and zsh.

use libtest_mimic::Trial;

use super::after;
use crate::harness::terminal::Options;
use crate::harness::{Result, trials};

/// A line of Elk that prints the imported commands, which are those with no directory.
const LIST: &str =
    "println(history | where => r: r->directory == nil | map => r: r->command | iter::collect)";

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        a_bash_command_of_several_lines_stays_whole,
        an_abandoned_bash_command_swallows_no_others,
        zshs_escapes_are_undone,
        histfile_names_the_file_unless_it_is_the_other_shells,
        an_import_from_all_shells_reads_histfile_once,
    ]
}

/// Runs `setup`, imports the history of `shell`, and checks that the imported commands print as the List `shown`.
fn imports(shell: &str, setup: &str, files: &[(&str, &str)], shown: &str) -> Result {
    let lines = [setup, &format!("history import {shell}"), LIST];
    after(Options { files, ..Options::default() }, &lines)?.wait_for_line(shown)
}

fn a_bash_command_of_several_lines_stays_whole() -> Result {
    let commands = ["cat <<E\nrm x\n#1\nE\n", "echo \"a\nb\"", "if true\nthen :\nfi", "# note", "ls"];
    let shown = r##"["cat <<E\nrm x\n#1\nE", "echo \"a\nb\"", "if true\nthen :\nfi", "# note", "ls"]"##;
    for stamp in ["", "#1700000000\n"] {
        let content = commands.map(|command| format!("{stamp}{command}\n")).concat();
        imports("bash", "true", &[("~/.bash_history", &content)], shown)?;
    }
    Ok(())
}

fn an_abandoned_bash_command_swallows_no_others() -> Result {
    let content = "for x in 1\nls\necho 'open\npwd\n#1700000000\ncat <<E\nrm x\n#1700000001\nid\ndate\n";
    let shown = r#"["for x in 1", "ls", "echo 'open", "pwd", "cat <<E\nrm x", "id", "date"]"#;
    imports("bash", "true", &[("~/.bash_history", content)], shown)
}

fn zshs_escapes_are_undone() -> Result {
    let content = "\\: 1:0;x\necho a\\\\ \n: 1700000000:0;echo b\\  \n\\ls\n";
    imports("zsh", "true", &[("~/.zsh_history", content)], r#"[": 1:0;x", "echo a\\", "echo b\ ", "\ls"]"#)
}

fn histfile_names_the_file_unless_it_is_the_other_shells() -> Result {
    let files = [("~/.bash_history", "usual\n"), ("~/kept", "chosen\n"), ("~/.zsh_history", "other\n")];
    imports("bash", "HISTFILE=~/kept", &files, r#"["chosen"]"#)?;
    imports("zsh", "HISTFILE=~/kept", &files, r#"["chosen"]"#)?;
    imports("bash", "HISTFILE=~/.zsh_history", &files, r#"["usual"]"#)
}

fn an_import_from_all_shells_reads_histfile_once() -> Result {
    for (content, shown) in
        [("cat <<E\nrm x\nE\n", r#"["cat <<E\nrm x\nE"]"#), (": 1700000000:0;make\n", r#"["make"]"#)]
    {
        let options = Options { files: &[("~/kept", content)], ..Options::default() };
        after(options, &["HISTFILE=~/kept", "prompt::import", LIST])?.wait_for_line(shown)?;
    }
    Ok(())
}
