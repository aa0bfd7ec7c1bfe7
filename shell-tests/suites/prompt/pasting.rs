//! Tests of bracketed paste: how pasted text is cleaned up and quoted.

use libtest_mimic::Trial;

use super::history::STORE;
use super::press;
use crate::harness::terminal::{ENTER, Terminal};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["prompt":
        prompt_signs_are_dropped_from_commands,
        an_indented_paste_is_saved_unless_a_space_was_typed,
        a_paste_inside_quotes_reads_back_as_it_was,
        a_paste_outside_quotes_is_left_alone,
        a_typed_backslash_is_not_doubled_by_a_paste,
        a_pasted_url_is_one_argument,
        an_indented_here_document_ends,
    ]
}

fn paste(text: &str) -> String {
    format!("\x1b[200~{text}\x1b[201~")
}

fn prompt_signs_are_dropped_from_commands() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send(&paste("  $ cat <<'E'\r$ kept\rE\r  $ echo two"))?;
    terminal.wait_for("> cat <<'E'\n... $ kept\n... E\n... echo two")?;
    terminal.send(ENTER)?;
    terminal.wait_for_line("two")?;
    press(&mut terminal, &format!("echo {}", paste("$ 5")), "echo $ 5")
}

fn an_indented_paste_is_saved_unless_a_space_was_typed() -> Result {
    let mut terminal = Terminal::at_prompt()?;
    terminal.send(&format!(" {}{ENTER}", paste("echo secret")))?;
    terminal.wait_for_line("secret")?;
    terminal.wait_for_prompt()?;
    terminal.send(&format!("{}{ENTER}", paste("    echo open")))?;
    terminal.wait_for_line("open")?;
    let content = std::fs::read_to_string(terminal.sandbox.path(STORE))?;
    ensure(content.contains("\techo open") && !content.contains("secret"), content)
}

fn a_paste_inside_quotes_reads_back_as_it_was() -> Result {
    const TEXT: &str = r#"it's "a" $HOME ${1} `b` \n \' !! \"#;
    let mut terminal = Terminal::at_prompt()?;
    for (before, after) in [
        ("printf '%s\\n' '", "'"),
        ("printf '%s\\n' \"", "\""),
        ("echo '", "'"),
        ("echo \"", "\""),
        ("println '", "'"),
        ("println \"", "\""),
        ("println('", "')"),
        ("println(\"", "\")"),
        ("println(\"\"\"", "\"\"\")"),
        ("A='", "'; printenv A || echo \"$A\""),
        ("A=\"", "\"; printenv A || echo \"$A\""),
        ("echo \"$(printf %s '", "')\""),
        ("if true; then echo '", "'; fi"),
        ("if true; then echo \"", "\"; fi"),
        ("echo $'", "'"),
        ("$: echo '", "'"),
    ] {
        terminal.run("clear")?;
        terminal.send(&format!("{before}{}{after}{ENTER}", paste(TEXT)))?;
        terminal.wait_for_line(TEXT)?;
        terminal.wait_for_prompt()?;
    }
    Ok(())
}

fn a_paste_outside_quotes_is_left_alone() -> Result {
    let substitutions = ["echo \"$(echo ", "echo \"$(( ", "echo \"`echo ", "echo \"${a:-", "println(\"${"];
    for before in ["echo 'a' ", "echo \"it's\" ", "echo \\' ", "# it's "].into_iter().chain(substitutions) {
        press(&mut Terminal::at_prompt()?, &format!("{before}{}", paste("'$b'")), &format!("{before}'$b'"))?;
    }
    Ok(())
}

fn a_typed_backslash_is_not_doubled_by_a_paste() -> Result {
    press(&mut Terminal::at_prompt()?, &format!("echo \"\\{}", paste("$a $b")), r#"echo "\$a \$b"#)
}

fn a_pasted_url_is_one_argument() -> Result {
    const URL: &str = "https://x.invalid/it's_(a)?b=1&c=$d";
    let mut terminal = Terminal::at_prompt()?;
    for (before, after) in [
        ("echo ", ""),
        ("println ", ""),
        ("echo \"", "\""),
        ("A=", "; echo \"$A\""),
        ("if true; then echo ", "; fi"),
    ] {
        terminal.run("clear")?;
        terminal.send(&format!("{before}{}{after}{ENTER}", paste(URL)))?;
        terminal.wait_for_line(URL)?;
        terminal.wait_for_prompt()?;
    }
    for (before, url) in [("echo ", "https://x.invalid/a"), ("echo # ", "https://x.invalid/?a&b")] {
        press(&mut Terminal::at_prompt()?, &format!("{before}{}", paste(url)), &format!("{before}{url}"))?;
    }
    Ok(())
}

fn an_indented_here_document_ends() -> Result {
    for text in ["    cat <<E\r      body\r    E", "cat <<E\r      body\r    E", "    cat <<E\r  body\rE"] {
        let mut terminal = Terminal::at_prompt()?;
        terminal.send(&format!("{}{ENTER}", paste(text)))?;
        terminal.wait_for_line("  body")?;
    }
    Ok(())
}
