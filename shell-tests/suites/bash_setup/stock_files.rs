//! Tests with Debian's stock start-up files, which are read from `/etc/skel`.

use libtest_mimic::Trial;

use super::{ENVIRONMENT, INIT, expect, expect_no_complaint, with_bashrc};
use crate::harness::sandbox::{Sandbox, binary_under_test, run};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, trials};
use crate::suites::prompt::{after, press};

const APPENDED: &str = "alias l='ls -CF'\ngreet() { echo \"hello $1\"; }\nexport CHOSEN=yes\n";

pub fn trials() -> Vec<Trial> {
    trials!["bash_setup":
        a_login_loads_the_stock_files,
        a_function_hides_a_stock_alias,
        init_elk_loads_the_stock_bashrc,
        the_prompt_loads_the_stock_bashrc,
        a_command_line_loads_no_bashrc,
        a_bashrc_cannot_start_another_shell,
        a_profile_cannot_log_in_again,
    ]
}

fn stock(name: &str) -> Result<String> {
    Ok(std::fs::read_to_string(format!("/etc/skel/{name}"))?)
}

fn logged_in(appended: &str, init: &str) -> Result<Terminal> {
    let (profile, bashrc) = (stock(".profile")?, stock(".bashrc")? + appended);
    let files = [("~/.profile", &*profile), ("~/.bashrc", &bashrc), (INIT, init), ("only-file", "")];
    after(Options { arguments: &["-l"], files: &files, environment: ENVIRONMENT, ..Options::default() }, &[])
}

fn expect_loaded(mut terminal: Terminal) -> Result {
    expect(&mut terminal, "greet $CHOSEN", "hello yes")?;
    expect(&mut terminal, "type ls", "ls is aliased to `ls --color=auto'")?;
    expect(&mut terminal, "echo exported $(env | grep -c ^PS1=)", "exported 0")?;
    expect(&mut terminal, "complete -p -D | wc -l", "1")?;
    expect(&mut terminal, "let l = 40; [l] | map => l: l + 2", "[42]")?;
    expect(&mut terminal, "for name in ls { println(\"<$name>\") }", "<only-file>")?;
    press(&mut terminal, "gzip --decom\t", "gzip --decompress ")?;
    expect_no_complaint(&terminal)
}

fn a_login_loads_the_stock_files() -> Result {
    expect_loaded(logged_in(APPENDED, "")?)
}

fn a_function_hides_a_stock_alias() -> Result {
    let init = "fn ls(): println('mine')\nfn greet(a): println(\"hello $a\")\nalias greet='greet you'\n";
    let mut terminal = logged_in("", init)?;
    expect(&mut terminal, "ls", "mine")?;
    expect(&mut terminal, "greet", "hello you")
}

fn init_elk_loads_the_stock_bashrc() -> Result {
    expect_loaded(with_bashrc(&(stock(".bashrc")? + APPENDED), &[("only-file", "")])?)
}

fn the_prompt_loads_the_stock_bashrc() -> Result {
    let bashrc = stock(".bashrc")? + APPENDED;
    let options = Options {
        files: &[("~/.bashrc", &bashrc), ("only-file", "")],
        environment: ENVIRONMENT,
        ..Options::default()
    };
    expect_loaded(after(options, &["source /etc/bash.bashrc", "source ~/.bashrc"])?)
}

fn a_command_line_loads_no_bashrc() -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("~/.profile", stock(".profile")?)?;
    sandbox.write("~/.bashrc", stock(".bashrc")? + APPENDED)?;
    let line = "echo ${CHOSEN-no} ${PS1-no} ${BASH_COMPLETION_VERSINFO-no}";
    ["-c", "-lc"]
        .iter()
        .try_for_each(|flags| run(sandbox.elk(&[flags, line]), "")?.expect_success("no no no\n"))
}

fn a_bashrc_cannot_start_another_shell() -> Result {
    let elk = &binary_under_test()?.display().to_string();
    for line in
        [&format!("exec {elk} -l"), elk, "exec fish", "SHELL=/bin/dash exec env A=1 dash", "dash; exit"]
    {
        let mut terminal =
            logged_in(&format!("{APPENDED}dash -c 'echo works'\n{line}\n"), "source ~/.bashrc\n")?;
        terminal.wait_for_line("works")?;
        let pid = terminal.pid();
        expect(&mut terminal, "greet $$", &format!("hello {pid}"))?;
    }
    Ok(())
}

fn a_profile_cannot_log_in_again() -> Result {
    let profile = format!("[ -n \"$PS1\" ] && exec {} --login\n", binary_under_test()?.display());
    after(Options { arguments: &["-l"], files: &[("~/.profile", &profile)], ..Options::default() }, &[])
        .map(drop)
}
