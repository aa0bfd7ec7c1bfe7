//! Tests that a shell which runs out of file descriptors, processes or disk space, or has closed streams, reports the
//! error and goes on.

use libtest_mimic::Trial;

use super::through_sh;
use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::terminal::Terminal;
use crate::harness::{Result, trials};

/// Commands that each print `ok` by a different mechanism. They run in a directory with a file named `ok` that holds
/// `ok`.
const WAYS: [&str; 15] = [
    "cat ok | cat | cat",
    "let x = cat ok; println(x)",
    r#"["ok"] | cat"#,
    "cat ok | map => x: x | cat",
    "(cd .; echo ok)",
    "echo $(cat ok)",
    "cat <<< ok",
    "cat ok 3>&1 4>&2 5<ok",
    "cat ok & wait",
    r#"println(([1] | parallel => n: "ok")[0])"#,
    r#"{ timeout(600) =>: println("ok") } | cat"#,
    r#"eval "if true; then A=ok; fi"; echo $A"#,
    r#"(cat ok | str::lower) + "\n" | write("ok"); print(read("ok"))"#,
    r#"cat ok | write("ok"); print(read("ok"))"#,
    "echo o*",
];

pub fn trials() -> Vec<Trial> {
    trials!["system::shortages":
        at_any_limit_on_descriptors_a_command_works_or_says_why_not,
        with_no_process_left_a_command_works_or_says_why_not,
        output_to_closed_streams_is_never_taken_for_written,
        a_pipeline_that_starts_in_part_is_ended_and_the_line_goes_on,
        a_subshell_sees_the_end_of_its_input_with_no_descriptor_to_spare,
        parallel_runs_fewer_jobs_where_descriptors_are_few,
        an_overlong_variable_is_named,
        a_full_disk_is_reported,
        unreadable_places_leave_a_working_shell,
        a_prompt_outlives_every_shortage,
    ]
}

/// Starts Elk with the sh command `start`, and feeds it `limit` and then each of [`WAYS`]. Each must print `ok`, or an
/// error that contains one of `reasons`.
fn try_every_way(start: &str, limit: &str, reasons: &[&str]) -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("ok", "ok\n")?;
    let input = format!("{limit}\n{}\necho end\n", WAYS.join("\necho end\n"));
    let outcome = run(sandbox.sh(&format!("chmod a+w ok; {start} 2>&1")), &input)?;
    let outputs: Vec<&str> = outcome.stdout.split_terminator("end\n").collect();
    let is_fine = |output: &&str| *output == "ok\n" || reasons.iter().any(|reason| output.contains(reason));
    let is_whole = outputs.len() == WAYS.len() && std::fs::read(sandbox.path("ok"))? == b"ok\n";
    if is_whole && outputs.iter().all(is_fine) {
        Ok(())
    } else {
        Err(outcome.failure(format!("after `{limit}`")))
    }
}

/// Returns an sh command that starts Elk as a user other than root, since limits and permissions do not bind root.
fn unprivileged_elk() -> &'static str {
    if nix::unistd::geteuid().is_root() {
        // The unprivileged user may be unable to reach the binary by its path, so pass it as a file descriptor.
        r#"setpriv --reuid 54321 --regid 54321 --clear-groups /proc/self/fd/9 9< "$(command -v elk)""#
    } else {
        "elk"
    }
}

fn at_any_limit_on_descriptors_a_command_works_or_says_why_not() -> Result {
    // "Error 24" is how the dynamic loader reports that there are too many open files.
    let reasons = ["Too many open files", "see `ulimit -n`", "Error 24"];
    (3..16).try_for_each(|count| try_every_way("elk", &format!("ulimit -n {count}"), &reasons))?;
    try_every_way("elk", "ulimit -n 16", &[])
}

fn with_no_process_left_a_command_works_or_says_why_not() -> Result {
    try_every_way(unprivileged_elk(), "ulimit -u 1", &["too many processes"])
}

fn output_to_closed_streams_is_never_taken_for_written() -> Result {
    let code = "echo kept > file; read(); printlnError(1) 2> errors; cat file errors | cat > copy; \
        eval 'if true; then A=2; fi'; echo $A >> copy; println(3)";
    for closed in 1..8 {
        let closing =
            ["<&-", ">&-", "2>&-"].iter().enumerate().filter(|(number, _)| closed >> number & 1 == 1);
        let closing: Vec<&str> = closing.map(|(_, closing)| *closing).collect();
        let ending = if closing.contains(&">&-") { "1\n" } else { "3\n0\n" };
        through_sh(&format!(r#"elk -c "$CODE" {}; echo $?; cat copy"#, closing.join(" ")), code)?
            .expect_stdout(&format!("{ending}kept\n1\n2\n"))?;
    }
    Ok(())
}

fn with_two_spare_descriptors(code: &str) -> Result<Outcome> {
    through_sh(r#"exec 3>&- 4>&-; ulimit -n 5; elk -c "$CODE""#, code)
}

fn a_pipeline_that_starts_in_part_is_ended_and_the_line_goes_on() -> Result {
    with_two_spare_descriptors("sleep 600 | cat | cat; echo $?")?
        .expect_in_stderr("Too many open files")?
        .expect_stdout("1\n")
        .map(drop)
}

fn a_subshell_sees_the_end_of_its_input_with_no_descriptor_to_spare() -> Result {
    with_two_spare_descriptors("1..=99999 | (wc -l)")?.expect_success("99999\n")
}

fn parallel_runs_fewer_jobs_where_descriptors_are_few() -> Result {
    through_sh(r#"ulimit -n 48; elk -c "$CODE""#, "len(0..20 | parallel(20) => n: n)")?.expect_success("20\n")
}

fn an_overlong_variable_is_named() -> Result {
    through_sh(r#"elk -c "$CODE""#, r#"$BIG = str::repeat("a", 9000000); ls; echo $?; unset BIG; ls -d /"#)?
        .expect_in_stderr("`BIG` takes")?
        .expect_stdout("126\n/\n")
        .map(drop)
}

fn a_full_disk_is_reported() -> Result {
    for code in ["echo a", "println(1)", "1..99999 | map => n: n", "println(1); sleep 0"] {
        through_sh(r#"elk -c "$CODE" > /dev/full"#, code)?.expect_in_stderr("No space left on device")?;
    }
    Ok(())
}

fn unreadable_places_leave_a_working_shell() -> Result {
    let elk = unprivileged_elk();
    let files = "~/.profile ~/.config/elk/login.elk ~/.config/elk/path.txt";
    let line = format!("mkdir -p ~/.config/elk; touch {files}; chmod 0 {files}; {elk} -lc 'echo alive'");
    through_sh(&line, "")?
        .expect_stdout("alive\n")?
        .expect_in_stderr(".profile`: Permission denied")?
        .expect_in_stderr("login.elk`: Permission denied")?
        .expect_in_stderr("path.txt`: Permission denied")?;
    let line = format!(r#"chmod 0 ~ .; {elk} -c "$CODE"; chmod 700 ~ "$PWD""#);
    through_sh(&line, "echo *; cd /usr; pwd")?.expect_success("*\n/usr\n")
}

fn a_prompt_outlives_every_shortage() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    for (line, output) in [
        ("echo a > /dev/full", "elk: cannot write `/dev/full`: No space left on device"),
        ("ulimit -f 0; echo a > f", "elk: cannot write `f`: File too large"),
        ("ulimit -Sn 3; ls | cat", "elk: cannot create a pipe: Too many open files"),
        ("ulimit -Sn 64; cat <<< alive | cat", "alive"),
    ] {
        terminal.wait_for_prompt()?;
        terminal.enter(line)?;
        terminal.wait_for_line(output)?;
    }
    Ok(())
}
