//! Generates random command lines from the sh syntax that Elk's own parser accepts.

const SETUP: &str = "v='a  b'; e=; w=' x '; export X=1; ";

const PIECES: [&str; 32] = [
    "a",
    "b.txt",
    "-",
    "=",
    ":",
    ",",
    "%",
    "1",
    "'q  r'",
    "''",
    "\"\"",
    "\"d $v\"",
    "\\ ",
    "\\$",
    "\\\\",
    "'\\'",
    "\"\\\"\"",
    "$v",
    "${w}",
    "$e",
    "\"$e\"",
    "${X}",
    "$?",
    "${e:-d f}",
    "\"${v:+s}\"",
    "\"$@\"",
    "$#",
    "{x,y}",
    "'*'",
    "\\~",
    "#",
    "/",
];
/// Glob and tilde patterns. They are used only as whole words, because sh, unlike Elk, would also glob a word that
/// joins a pattern to a variable's value.
const PATTERNS: [&str; 8] = ["*.txt", "?.txt", "[ab].*", "sub/*", "c*", "*.none", "~root", "~root/x"];
const REDIRECTIONS: [&str; 9] =
    [">o1", ">>o1", ">o2", "2>&1", "2>/dev/null", ">/dev/null", "2>o2", ">&2", "3>&1 1>&2 2>&3"];

pub struct Generator(fastrand::Rng);

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator(fastrand::Rng::with_seed(seed))
    }

    pub fn line(&mut self) -> String {
        format!("{SETUP}{}; echo \"$? $v\"; ls; cat o1 o2", self.list(2))
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.0.usize(..choices.len())]
    }

    fn several(
        &mut self,
        most: usize,
        separators: &[&'static str],
        make: impl Fn(&mut Self) -> String,
    ) -> String {
        let mut text = make(self);
        for _ in 0..self.0.usize(..most) {
            text += self.pick(separators);
            text += &make(self);
        }
        text
    }

    fn list(&mut self, depth: u32) -> String {
        self.several(3, &["; ", " && ", " || ", "\n"], |generator| generator.pipeline(depth))
    }

    /// Generates a pipeline. Each filter reads all its input, so that no exit status depends on the timing of SIGPIPE.
    fn pipeline(&mut self, depth: u32) -> String {
        let negation = self.pick(&["", "", "", "! "]);
        let filter = self.pick(&["", "", "", " | cat", " | tr a-z A-Z", " | grep a", " | (cat; exit 2)"]);
        format!("{negation}{}{filter}", self.command(depth))
    }

    fn command(&mut self, depth: u32) -> String {
        let command = match self.0.u32(..if depth == 0 { 7 } else { 9 }) {
            0..=2 => format!("printf '<%s>' {}", self.several(3, &[" "], |generator| generator.word(depth))),
            3 => {
                return self
                    .pick(&["true", "false", ":", "v=new", "[ -f a.txt ]", "[ \"$v\" = new ]", "cd sub 2>&-"])
                    .into();
            }
            4 => "X=2 sh -c 'echo out$X; echo err >&2; exit 3'".into(),
            5 => format!("echo x{}", self.word(depth)),
            6 => self.pick(&["(cd /; exit 4)", "cat <<<\"$v\"", "test -d sub"]).into(),
            7 => format!("( {} )", self.list(depth - 1)),
            _ => format!("{{ {}; }}", self.list(depth - 1)),
        };
        match self.0.u32(..3) {
            0 => format!(
                "{command} {}",
                self.several(2, &[" "], |generator| generator.pick(&REDIRECTIONS).into())
            ),
            _ => command,
        }
    }

    fn word(&mut self, depth: u32) -> String {
        match self.0.u32(..if depth == 0 { 6 } else { 9 }) {
            0 => self.pick(&PATTERNS).into(),
            1..=5 => match self.several(3, &[""], |generator| generator.pick(&PIECES).into()) {
                comment if comment.starts_with('#') => format!("x{comment}"),
                // bash expands braces before it reads a variable's name, so `$v{x,y}` would mean `$vx $vy`.
                word => word.replace("$v{", "${v}{").replace("$e{", "${e}{"),
            },
            6 => format!("\"$( {} )\"", self.list(depth - 1)),
            7 => "`echo b  t`".into(),
            _ => format!("p$(echo 's  t'){}", self.pick(&["", "q", "''"])),
        }
    }
}
