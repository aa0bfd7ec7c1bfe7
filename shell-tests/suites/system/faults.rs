//! A shell that runs short of something, is signalled, or runs for long.

use libtest_mimic::Trial;

use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["system::faults":
        a_pipeline_that_starts_in_part_is_ended_and_the_line_goes_on,
        a_subshell_sees_the_end_of_its_input_with_no_descriptor_to_spare,
        an_overlong_variable_is_named,
        a_full_disk_is_reported,
        a_signal_loses_no_output_and_leaves_no_program,
        mixed_commands_leak_no_descriptors_or_children,
        a_pipe_streams_through_a_parameter_that_is_read_once,
        a_parameter_that_is_read_again_keeps_its_lines,
    ]
}

/// Runs a line of sh in which `$CODE` is the Elk code.
fn through_sh(line: &str, code: &str) -> Result<Outcome> {
    let sandbox = Sandbox::new()?;
    let mut command = sandbox.sh(line);
    command.env("CODE", code);
    run(command, "")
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

fn a_signal_loses_no_output_and_leaves_no_program() -> Result {
    let shapes =
        ["@", "@ | len", "1..99999999 | @", "{ println(1); @; } | cat | len", "let x = @", "echo $(@)"];
    for (signal, status) in [("TERM", 143), ("HUP", 129)] {
        for shape in shapes {
            let program = format!("sh -c 'echo $$ > pid; kill -{signal} $PPID; exec sleep 600'");
            let code = format!("println(7); {}; println(8)", shape.replace('@', &program));
            let line =
                r#"env --default-signal elk -c "$CODE"; echo $?; test -d /proc/$(cat pid) && echo left"#;
            through_sh(line, &code)?.expect_stdout(&format!("7\n{status}\n"))?;
        }
    }
    Ok(())
}

fn mixed_commands_leak_no_descriptors_or_children() -> Result {
    let round = r#"seq 3 | cat > /dev/null
x=$(seq 2)
seq 9999 | map => l: l | head -n1 > /dev/null
for l in yes() { break }
no-such-program
cat <<< a > /dev/null
(cd /; pwd) > /dev/null
sleep 0 &
echo a > /dev/full
wait
"#;
    let count =
        "echo /proc/$$/fd/* > fds; cat /proc/$$/task/$$/children > children; cat fds children | wc -w\n";
    let sandbox = Sandbox::new()?;
    let outcome = run(sandbox.elk(&[]), &[round, count, &round.repeat(30), count].concat())?;
    let counts: Vec<&str> = outcome.stdout.lines().collect();
    ensure(counts.len() == 2 && counts[0] == counts[1], format!("the counts are {counts:?}"))
}

fn a_pipe_streams_through_a_parameter_that_is_read_once() -> Result {
    let functions = [
        "fn f(p) { for l in p { } }",
        "fn f(p) { p | cat > /dev/null }",
        "fn g(p) { for l in p { } }; fn f(p) { g(p) }",
    ];
    for function in functions {
        let code = format!(
            "{function}; head -c 100000000 /dev/zero | fold -b -w 9999 | f; grep VmHWM /proc/$$/status | tr -dc 0-9"
        );
        let peak: usize = through_sh(r#"elk -c "$CODE""#, &code)?.stdout.trim().parse()?;
        ensure(peak < 50_000, format!("`{function}` took {peak} kB"))?;
    }
    Ok(())
}

fn a_parameter_that_is_read_again_keeps_its_lines() -> Result {
    let code = "fn twice(p) { for l in p { }; println(len(p)) }
        fn looped(p) { for n in 0..2 { p | wc -l } }
        fn tested(p) { let n = 0; while (p | wc -l) == \"9999\" and n < 2 { n += 1 }; println(n) }
        seq 9999 | twice; seq 9999 | looped; seq 9999 | tested";
    through_sh(r#"elk -c "$CODE""#, code)?.expect_success("9999\n9999\n9999\n2\n")
}
