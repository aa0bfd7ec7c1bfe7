//! Library functions and built-in commands at a terminal.

use libtest_mimic::Trial;

use crate::harness::terminal::{CTRL_C, CTRL_D, ENTER, Options, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["system::terminal":
        keys_have_names_and_modifiers,
        a_time_limit_on_a_key_restores_the_terminal,
        interactive_input_edits_its_initial_text,
        ctrl_d_in_interactive_input_exits,
        ctrl_c_leaves_the_old_file,
        ctrl_z_stops_the_workers_and_ctrl_c_leaves_none,
        a_stop_that_misses_a_stage_still_suspends_the_pipeline,
        a_time_limit_ends_interactive_input,
        waiting_for_a_key_ends_with_the_terminal_though_sighup_is_ignored,
        interactive_input_ends_with_the_terminal_though_sighup_is_ignored,
        a_script_with_no_first_line_joins_a_stage_that_has_ended,
        a_stopped_job_that_is_killed_is_waited_for,
        names_cannot_control_the_terminal,
    ]
}

fn running(code: &str) -> Result<Terminal> {
    Terminal::start(Options { arguments: &["-c", code], ..Options::default() })
}

fn keys_have_names_and_modifiers() -> Result {
    // Turn off line buffering and echo first, so that it does not matter whether a key arrives before `readKey` runs.
    let mut terminal = running(
        r#"stty -icanon -echo; println("ready")
        for n in 0..4 { let key = io::readKey(); println(key->key, key->modifiers) }"#,
    )?;
    terminal.wait_for_line("ready")?;
    let keys =
        [("é", "é []"), (" ", "space []"), ("\x1b[1;6A", r#"up ["ctrl", "shift"]"#), ("\x1bOP", "F1 []")];
    for (key, shown) in keys {
        terminal.send(key)?;
        terminal.wait_for_line(shown)?;
    }
    terminal.expect_exit(0)
}

fn a_time_limit_on_a_key_restores_the_terminal() -> Result {
    let mut terminal = running(
        r#"let before = stty -g
        try { timeout(0.1) =>: io::readKey() } catch { println("same:", before == stty("-g")) }"#,
    )?;
    terminal.wait_for_line("same: true")
}

fn interactive_input_edits_its_initial_text() -> Result {
    let mut terminal = running(r#"println("got", io::interactiveInput("Name: ", "da"))"#)?;
    terminal.wait_for_line("Name: da")?;
    terminal.send(&format!("\x01A{ENTER}"))?;
    terminal.wait_for_line("got Ada")
}

fn ctrl_d_in_interactive_input_exits() -> Result {
    let mut terminal = running(r#"io::interactiveInput("Name: "); exit 3"#)?;
    terminal.wait_for("Name:")?;
    terminal.send(CTRL_D)?;
    terminal.expect_exit(0)
}

fn ctrl_c_leaves_the_old_file() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.run("echo old > f")?;
    terminal.enter("sh -c 'seq 100000; echo started >&2; exec sleep 600' | write f")?;
    terminal.wait_for_line("started")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for_prompt()?;
    let content = std::fs::read_to_string(terminal.sandbox.path("f"))?;
    ensure(content == "old\n", format!("the file has {} bytes", content.len()))
}

fn ctrl_z_stops_the_workers_and_ctrl_c_leaves_none() -> Result {
    let mut terminal = Terminal::start(Options {
        programs: &[("linger", "#!/bin/sh\necho $$ $PPID >> pids; echo started $1 >&2; exec sleep 600\n")],
        ..Options::default()
    })?;
    terminal.wait_for_prompt()?;
    terminal.enter("1..=9 | parallel(2) => n: linger(n)")?;
    terminal.wait_for_line("started 1")?;
    terminal.wait_for_line("started 2")?;
    terminal.send("\x1a")?;
    terminal.wait_for("Stopped")?;
    terminal.wait_for_prompt()?;
    terminal.enter("cut -d ' ' -f 3 /proc/$(head -n 1 pids | cut -d ' ' -f 1)/stat; fg")?;
    terminal.wait_for_line("T")?;
    terminal.wait_for_line("1..=9 | parallel(2) => n: linger(n)")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for_prompt()?;
    let pids = std::fs::read_to_string(terminal.sandbox.path("pids"))?;
    let pids: Vec<&str> = pids.split_whitespace().collect();
    ensure(pids.len() == 4, format!("two workers and two programs were expected, not {pids:?}"))?;
    terminal.sandbox.wait_for_ends(&pids)
}

fn a_stop_that_misses_a_stage_still_suspends_the_pipeline() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.enter("sh -c 'kill -TSTP $$; echo resumed' | cat")?;
    terminal.wait_for("Stopped")?;
    terminal.wait_for_prompt()?;
    terminal.enter("fg")?;
    terminal.wait_for_line("resumed")
}

fn a_time_limit_ends_interactive_input() -> Result {
    let mut terminal = running(
        r#"let before = stty -g
        try { timeout(0.1) =>: io::interactiveInput("Name: ") } catch { println("same:", before == stty("-g")) }"#,
    )?;
    terminal.expect_exit(0)?;
    ensure(terminal.written().contains("\nsame: true"), terminal.written().escape_debug())
}

fn waiting_for_a_key_ends_with_the_terminal_though_sighup_is_ignored() -> Result {
    let mut terminal =
        running("exec env --ignore-signal=HUP elk -c 'echo ready; while true { io::readKey(false) }'")?;
    terminal.wait_for_line("ready")?;
    terminal.send("x\r")?;
    terminal.wait_for_line("x")?;
    terminal.hang_up();
    terminal.expect_exit(1)
}

fn interactive_input_ends_with_the_terminal_though_sighup_is_ignored() -> Result {
    let mut terminal = running(r#"exec env --ignore-signal=HUP elk -c 'io::interactiveInput("Name: ")'"#)?;
    terminal.wait_for("Name:")?;
    terminal.send("x")?;
    terminal.wait_for_line("Name: x")?;
    terminal.hang_up();
    terminal.expect_exit(1)
}

fn a_script_with_no_first_line_joins_a_stage_that_has_ended() -> Result {
    let script = "set -- $(cat /proc/$$/stat); echo in the foreground: $(($5 == $8))\n";
    let mut terminal = Terminal::start(Options { programs: &[("plain", script)], ..Options::default() })?;
    terminal.wait_for_prompt()?;
    // Expanding 30,000 arguments takes so long that `/bin/true` has ended before `plain` starts.
    terminal.enter("/bin/true | plain {1..30000}")?;
    terminal.wait_for_line("in the foreground: 1")
}

fn a_stopped_job_that_is_killed_is_waited_for() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.run("sh -c 'kill -STOP $$'")?;
    terminal.enter("kill -KILL %1; wait %1; echo status $?")?;
    terminal.wait_for_line("status 137")
}

fn names_cannot_control_the_terminal() -> Result {
    let mut terminal = running(
        r#"let name = "a\e[31mb"; mkdir $name; pushd $name; dirs -v; pwd; println(env::prettyPwd())
        touch $name; chmod +x $name; type ./$name; export A=$name; export; alias a=$name; alias
        cd ..; cd -; cd $name; eval "true '$name' & jobs"; cat < $name/x; ./$name/x; exit 7"#,
    )?;
    terminal.expect_exit(7)?;
    terminal.wait_for(r"a\x1b[31mb")?;
    ensure(!terminal.written().contains("\x1b[31mb"), terminal.written().escape_debug())
}
