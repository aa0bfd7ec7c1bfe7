//! Tests that a shell which runs for long, or passes much data, leaks no file descriptors, processes or memory.

use libtest_mimic::Trial;

use super::through_sh;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["system::leaks":
        mixed_commands_leak_no_descriptors_or_children,
        a_pipe_streams_through_a_parameter_that_is_read_once,
        a_parameter_that_is_read_again_keeps_its_lines,
    ]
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
