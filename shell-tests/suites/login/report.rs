//! Tests of the report in which bash returns its state to Elk after running text that Elk has handed over. The report
//! holds every variable, secrets included, so it must reach Elk and nothing else.

use libtest_mimic::Trial;

use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::{Options, Terminal};
use crate::harness::{Result, ensure, trials};

const SECRET: &str = "hunter2";
/// A command that does nothing, but names a variable that only bash has. It makes Elk hand the text over to bash.
const NEEDS_BASH: &str = ": ${FUNCNEST%}";
/// Expands, in bash, to the numbers of the file descriptors that hold the report's files.
const BASH_DESCRIPTORS: &str = "$(ls /proc/$$/fd | awk '$1 > 900')";

pub fn trials() -> Vec<Trial> {
    trials!["login::report":
        each_way_in_that_is_used_here_hands_over,
        it_goes_nowhere_when_elk_is_killed,
        it_goes_nowhere_when_elk_leaves_a_background_job,
        it_comes_back_to_a_binary_that_cannot_be_read,
        it_comes_back_whatever_is_done_to_the_usual_descriptors,
        it_comes_back_past_a_function_named_exec,
        a_file_that_takes_its_descriptor_gets_nothing,
        a_piped_script_outlives_text_that_closes_its_descriptor,
        an_exit_trap_keeps_the_descriptors_of_its_text,
        it_comes_back_whatever_is_done_to_ifs,
        a_subshell_with_a_trap_does_not_report,
        a_limit_on_file_size_is_reported,
        programs_do_not_inherit_it,
        a_trace_does_not_show_it,
    ]
}

/// Runs a line of sh with the Elk code in `$CODE`, and checks that the secret appears in no output and no file.
fn run_and_check_for_leak(line: &str, code: &str) -> Result<Outcome> {
    let sandbox = Sandbox::new()?;
    let mut command = sandbox.sh(line);
    command.envs([("CODE", code), ("TOKEN", SECRET)]);
    let outcome = run(command, "")?;
    if outcome.stdout.contains(SECRET) || outcome.stderr.contains(SECRET) {
        return Err(outcome.failure("bash printed its report"));
    }
    run(sandbox.sh(&format!(r#"grep -rlD skip {SECRET} . ~; ls -A "$TMPDIR""#)), "")?.expect_success("")?;
    Ok(outcome)
}

fn piped(code: &str) -> Result<Outcome> {
    run_and_check_for_leak(r#"printf '%s\n' "$CODE" | elk"#, code)
}

/// Checks that [`NEEDS_BASH`] really causes a hand-over. Most other tests here would also pass if Elk ran their text
/// itself.
fn each_way_in_that_is_used_here_hands_over() -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write_program("other-shell", "#!/bin/sh\necho handed over")?;
    sandbox.write("lib.sh", NEEDS_BASH)?;
    for way in ["@", "$: @", "eval '@'", "source lib.sh"] {
        let mut command = sandbox.elk(&[]);
        command.env("ELK_SH", "other-shell");
        run(command, &format!("{}\n", way.replace('@', NEEDS_BASH)))?.expect_stdout("handed over\n")?;
    }
    Ok(())
}

fn it_goes_nowhere_when_elk_is_killed() -> Result {
    // bash waits on the FIFO until Elk has died and then finishes the text. `cat` waits for bash to end.
    let line = r#"mkfifo gone; { elk -c "$CODE"; echo > gone; } 2>&1 | cat"#;
    for signal in ["TERM", "HUP", "KILL"] {
        let code = format!(
            "$: {NEEDS_BASH}; trap '' TERM HUP; kill -s {signal} $PPID; read _ < gone; echo survived"
        );
        let outcome = run_and_check_for_leak(line, &code)?;
        ensure(outcome.stdout.ends_with("survived\n"), format!("the output is {:?}", outcome.stdout))?;
    }
    Ok(())
}

fn it_goes_nowhere_when_elk_leaves_a_background_job() -> Result {
    let mut terminal = Terminal::start(Options { environment: &[("TOKEN", SECRET)], ..Options::default() })?;
    terminal.wait_for_prompt()?;
    // Use a nested Elk. The outer one keeps the terminal open, to show any output after the inner one has exited.
    terminal.run("mkfifo gone; elk")?;
    terminal.enter(&format!("{NEEDS_BASH}; echo $$ > pid; echo started; read _ < gone; echo survived"))?;
    terminal.wait_for_line("started")?;
    terminal.send("\x1a")?;
    terminal.wait_for("Stopped")?;
    terminal.wait_for_prompt()?;
    terminal.run("bg")?;
    terminal.run("exit")?;
    terminal.enter("echo > gone; while grep -qs '^State:.[^Z]' /proc/$(cat pid)/status { }; echo ended")?;
    terminal.wait_for_line("survived")?;
    terminal.wait_for_line("ended")?;
    ensure(!terminal.written().contains(SECRET), "the report reached the terminal")
}

fn it_comes_back_to_a_binary_that_cannot_be_read() -> Result {
    // Root can read any file, so run as another user. That user may be unable to reach the copy by its path, so it is
    // passed as a file descriptor.
    let (mode, user) = match nix::unistd::geteuid().is_root() {
        true => ("711", "setpriv --reuid 54321 --regid 54321 --clear-groups"),
        false => ("111", ""),
    };
    let line = format!(
        r#"cp "$(command -v elk)" copy; exec 9< copy; chmod {mode} copy; rm copy
        {user} sh -c 'exec /proc/self/fd/9 -c "$CODE"'"#
    );
    let code = format!("eval '{NEEDS_BASH}; A=back'; echo $A");
    run_and_check_for_leak(&line, &code)?.expect_success("back\n")
}

fn it_comes_back_whatever_is_done_to_the_usual_descriptors() -> Result {
    for redirection in [">&-", ">log", "<>log", ">&1"] {
        let change = format!(r#"for n in $(seq 3 255); do eval "exec $n{redirection}"; done"#);
        for ending in ["A=back", "exec >log 2>&-; A=back", "trap A=back EXIT; exit", "set -e; A=back; false"]
        {
            piped(&format!("$: {NEEDS_BASH}; {change}; {ending}\necho $A"))?.expect_success("back\n")?;
        }
        piped(&format!("{NEEDS_BASH}; set -e; {change}; A=back\necho $A"))?.expect_success("back\n")?;
    }
    Ok(())
}

fn it_comes_back_past_a_function_named_exec() -> Result {
    let code = format!("{NEEDS_BASH}; exec() {{ :; }}; A=back\n$: {NEEDS_BASH}; B=again\necho $A $B");
    piped(&code)?.expect_success("back again\n")
}

fn a_file_that_takes_its_descriptor_gets_nothing() -> Result {
    for redirection in [">log", "<>log", ">&1", "<&0"] {
        let change =
            format!(r#"for n in {BASH_DESCRIPTORS}; do eval "exec $n>&-; exec $n{redirection}"; done"#);
        piped(&format!("$: {NEEDS_BASH}; A=lost; {change}\necho \"[$A]\""))?
            .expect_stdout("[]\n")?
            .expect_in_stderr("what bash changed did not come back")?;
        piped(&format!("$: {NEEDS_BASH}; A=back; f() {{ {change}; }}; trap f EXIT\necho $A"))?
            .expect_success("back\n")?;
    }
    Ok(())
}

fn a_piped_script_outlives_text_that_closes_its_descriptor() -> Result {
    let closing = format!(r#"for n in {BASH_DESCRIPTORS}; do eval "exec $n>&-"; done"#);
    piped(&format!("{NEEDS_BASH}; {closing}\necho alive"))?
        .expect_in_stderr("the text closed descriptor")?
        .expect_stdout("alive\n")
        .map(drop)
}

fn an_exit_trap_keeps_the_descriptors_of_its_text() -> Result {
    let text = r#"exec @>&1 >/dev/null; A=back; trap "exec 1>&@ @>&-; echo done" EXIT; exit 0"#;
    let computed = r#"n=@; eval "exec $n>&1"; A=back; trap "echo done >&$n" EXIT; exit 0"#;
    let among_numbers = format!(": 3 4 5 6 7 8 9; {text}");
    for number in 3..=9 {
        for text in [text, computed, &among_numbers].map(|text| text.replace('@', &number.to_string())) {
            let text = format!("{NEEDS_BASH}; {text}");
            piped(&format!("$: {text}\necho $A"))?.expect_success("done\nback\n")?;
            let line = r#"echo "$CODE" > lib.sh; echo 'source lib.sh; echo $A' > main.elk; elk main.elk"#;
            run_and_check_for_leak(line, &text)?.expect_success("done\nback\n")?;
        }
    }
    Ok(())
}

fn it_comes_back_whatever_is_done_to_ifs() -> Result {
    for change in ["readonly IFS", "readonly IFS=", "readonly IFS=e", "readonly IFS='= :'", "IFS=k"] {
        let code = format!("$: {NEEDS_BASH}; {change}; trap 'echo left' EXIT; A='a=b c'\nprintln($A)");
        piped(&code)?.expect_success("left\na=b c\n")?;
        piped(&format!("{NEEDS_BASH}; {change}; A=back\nprintln($A)"))?.expect_success("back\n")?;
    }
    piped(&format!("$: {NEEDS_BASH}; readonly IFS=:; f() {{ echo back; }}\nf"))?.expect_success("back\n")
}

fn a_subshell_with_a_trap_does_not_report() -> Result {
    let code = &format!("$: {NEEDS_BASH}; (trap 'echo inner' EXIT; A=inner); A=outer\necho $A");
    piped(code)?.expect_success("inner\nouter\n")
}

fn a_limit_on_file_size_is_reported() -> Result {
    for code in [format!("ulimit -f 0\n{NEEDS_BASH}; A=1"), format!("{NEEDS_BASH}; ulimit -f 0")] {
        piped(&format!("{code}\necho alive"))?
            .expect_in_stderr("see `ulimit -f`")?
            .expect_stdout("alive\n")?;
    }
    Ok(())
}

fn programs_do_not_inherit_it() -> Result {
    let list = "ls /proc/self/fd";
    let usual = piped(list)?.stdout;
    for text in ["@", "(@)", "@ | cat", "@ & wait", r#"echo "$(@)""#, "trap '@' EXIT", "exec @"] {
        piped(&format!("$: {NEEDS_BASH}; {}", text.replace('@', list)))?.expect_success(&usual)?;
    }
    Ok(())
}

fn a_trace_does_not_show_it() -> Result {
    for ending in ["A=back", "A=back; exit", "trap A=back EXIT"] {
        let watching = "exec 5>log; BASH_XTRACEFD=5; set -xvT; trap 'echo $BASH_COMMAND $_ >&5' DEBUG";
        piped(&format!("$: {NEEDS_BASH}; {watching}; {ending}\necho $A"))?.expect_stdout("back\n")?;
    }
    Ok(())
}
