//! Extracts the possible values of a flag from the text of a manual page or of `--help`.

use regex::Regex;

use crate::arguments::candidates::Candidate;

const WORD: &str = "[a-z0-9][a-z0-9_-]*";
/// The values that nearly every program accepts for a flag documented as `--flag=WHEN`.
const WHEN: [&str; 3] = ["always", "auto", "never"];

/// Returns the values that `text` documents for `flag`, or nothing if fewer than two are found.
pub fn of(text: &str, flag: &str) -> Vec<Candidate> {
    let (placeholder, paragraph) = entry(text, flag).unwrap_or_default();
    let is_when = placeholder.eq_ignore_ascii_case("when") || matches!(flag, "--color" | "--colour");
    // A flag that takes a file, a number or a pattern has no fixed values, so its description is not searched for
    // any.
    let is_free = regex("(?i)file|dir|path|num|^n$|size|pattern|regex|glob|command").is_match(placeholder);
    let plain = |words: Vec<&str>| words.into_iter().map(Candidate::new).collect::<Vec<_>>();
    let prose = paragraph.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ");
    let readings: [&dyn Fn() -> Vec<Candidate>; 6] = [
        &|| plain(alternatives(placeholder)),
        &|| if is_free { Vec::new() } else { plain(enumerated(&prose)) },
        &|| if is_free { Vec::new() } else { tabulated(&paragraph) },
        &|| if is_free { Vec::new() } else { tabulated(&table_elsewhere(text, flag)) },
        &|| if is_when { plain(WHEN.into()) } else { Vec::new() },
        &|| if is_free { Vec::new() } else { plain(mentioned(&prose, flag, placeholder)) },
    ];
    readings.into_iter().map(|read| read()).find(|values| values.len() > 1).unwrap_or_default()
}

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the patterns hold no outside text")
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// Finds a flag's documentation. Returns the placeholder for its value, such as `WHEN`, and the lines that describe
/// it.
fn entry<'a>(text: &'a str, flag: &str) -> Option<(&'a str, Vec<&'a str>)> {
    let with = |sign: &str| {
        text.lines().enumerate().find_map(|(number, line)| {
            let head = line.trim_start().split("  ").next().filter(|head| head.starts_with('-'))?;
            let start = head.find(&format!("{flag}{sign}"))?;
            Some((number, line, &line[indent(line) + start + flag.len()..]))
        })
    };
    // A flag may be documented twice, with and without a value. Prefer the entry that shows the value.
    let (number, line, rest) = ["=", "[=", " "].into_iter().find_map(with)?;
    let lines = text.lines().skip(number + 1);
    let rest = rest.trim_start_matches(['=', '[', ' ']);
    let (placeholder, beside) = rest.split_at(rest.find(' ').unwrap_or(rest.len()));
    let is_inside = |next: &&str| {
        // In `--help`, a flag with no short form is indented further than one that has it.
        let is_entry = next.trim_start().starts_with('-') && indent(next) <= indent(line) + "-s, ".len();
        next.trim().is_empty() || indent(next) > indent(line) && !is_entry
    };
    let paragraph = [beside].into_iter().chain(lines.take_while(is_inside));
    Some((placeholder.trim_matches(['<', '>', ']', ',']), paragraph.collect()))
}

/// Returns the values in a placeholder of the form `{a,b}` or `a|b`.
fn alternatives(placeholder: &str) -> Vec<&str> {
    let is_list = placeholder.contains('|') || placeholder.starts_with('{');
    let word = regex(&format!("^{WORD}$"));
    let items = placeholder.trim_matches(['{', '}', '(', ')']).split(['|', ',']);
    items.filter(|item| is_list && word.is_match(item)).collect()
}

/// Returns the values listed in a sentence, such as `one of a, b or c`, `WHEN is a, b, or c`,
/// `by WORD: a (-A), b (-B)` or `[possible values: a, b]`.
fn enumerated(prose: &str) -> Vec<&str> {
    let item = format!(r#"["'‘`]?({WORD})["'’`]?(?: \([^()]*\)| -\w\b)?"#);
    let separator = "(?:,? or |,? and |, )";
    let list = regex(&format!(
        r"(?:^|: |\b(?:one of|is|are|be|either) )((?:{item}{separator})+{item})(?:[;\]):]|\. |\.?$| \()"
    ));
    let items = regex(&format!("{item}(?:{separator}|$)"));
    let lists = list.captures_iter(prose.trim()).filter_map(|found| found.get(1));
    // Skip two words joined only by `and`, which are usually ordinary prose.
    let lists = lists.filter(|list| list.as_str().contains(',') || list.as_str().contains(" or "));
    let words = lists.flat_map(|list| items.captures_iter(list.as_str()));
    words.filter_map(|found| Some(found.get(1)?.as_str())).collect()
}

/// Returns the regex for one row of a table of values: an optional bullet, the names, and an optional description. In
/// an ASCII locale, `man` prints a bullet as `o`.
fn row() -> Regex {
    regex(&format!("^(?:[-•·*] +|o   )?({WORD}(?:, {WORD})*)(?:$|(?: +- |  |: ) *(.*))"))
}

/// Finds a table of values outside the flag's own entry, after a paragraph that mentions the flag and ends in `:`.
/// Returns the last line of that paragraph and the lines of the table.
fn table_elsewhere<'a>(text: &'a str, flag: &str) -> Vec<&'a str> {
    let (lines, row) = (Vec::from_iter(text.lines()), row());
    let table_after = |last: usize| {
        let paragraph = lines[..=last].iter().rev().take_while(|line| !line.trim().is_empty());
        paragraph.flat_map(|line| line.split([' ', ',', '=', '.'])).find(|word| *word == flag)?;
        let first = lines[last + 1..].iter().find(|line| !line.trim().is_empty())?;
        let is_inside = |line: &&&str| {
            line.trim().is_empty() || indent(line) > indent(first) || row.is_match(line.trim())
        };
        let length = lines[last + 1..].iter().take_while(is_inside).count();
        row.is_match(first.trim()).then(|| lines[last..=last + length].to_vec())
    };
    (0..lines.len()).filter(|&index| lines[index].ends_with(':')).find_map(table_after).unwrap_or_default()
}

/// Returns the values in a table, where each value starts a line and has a description beside or below it.
fn tabulated(paragraph: &[&str]) -> Vec<Candidate> {
    let row = row();
    let mut values = Vec::new();
    for (index, line) in paragraph.iter().enumerate().skip(1) {
        let Some(found) = row.captures(line.trim()) else { continue };
        let below = paragraph.get(index + 1).filter(|below| indent(below) > indent(line));
        let beside = found.get(2).map(|beside| beside.as_str());
        if let Some(description) = beside.or(below.map(|below| below.trim())) {
            values
                .extend(found[1].split(", ").map(|value| Candidate::new(value).described(Some(description))));
        }
    }
    values
}

/// Returns the values mentioned anywhere in the prose, in forms such as `if ACTION is skip`, `--sort=name` or
/// `'skip'`.
fn mentioned<'a>(prose: &'a str, flag: &str, placeholder: &str) -> Vec<&'a str> {
    let (flag, placeholder) = (regex::escape(flag), regex::escape(placeholder));
    let Ok(mention) =
        Regex::new(&format!(r"(?:\b{placeholder} is ({WORD})[,.]|{flag}=({WORD})|['‘]({WORD})['’])"))
    else {
        return Vec::new();
    };
    let mut values: Vec<&str> = mention
        .captures_iter(prose)
        .filter_map(|found| Some(found.iter().skip(1).flatten().next()?.as_str()))
        .collect();
    values.sort_unstable();
    values.dedup();
    values
}
