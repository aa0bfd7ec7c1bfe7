//! Templates for generating programs with bash's own constructs. `grammar.rs` explains the notation, and the rules that
//! keep a program deterministic.

/// The variables that every bash program starts with: `v` is an array, `s` a sparse array, `w` an empty array, `h` an
/// associative array, and `r` a name reference.
pub const PRELUDE: &str = r#"shopt -s extglob
v=(«values») s=([1]=«value» [4]=«value» [9]=«value») w=()
declare -A h=([k]=«value» ['x y']=«value» [z]=«value»); declare -n r=«a¦b¦c»
"#;

pub const ENDING: &str = r#"p "$?" "${v[@]}" "${!s[@]}"; declare -p s w h"#;

pub const SIMPLE: &[&str] = &[
    // Conditions and arithmetic
    "[[ «condition» ]]",
    "[[ «condition» «&&¦||» «condition» ]]",
    "[[ «¦! »( «condition» || «condition» ) &&\n«condition» ]]",
    "{ [[ «compared» =~ «regex»«regex» ]]; p \"$?\" \"${BASH_REMATCH[@]}\"; }",
    "{ re=«'^(.)(.*)$'¦'a b'¦'[[:space:]]+'¦'(x)|(b)'¦'('¦'\\.'»; [[ $a =~ «$re¦\"$re\"¦^$re» ]] 2>/dev/null; p \"$?\" \"${BASH_REMATCH[@]}\"; }",
    "(( «arithmetic» ))",
    "((«i¦j»«++¦--¦ += 2¦ = 0», «arithmetic»))",
    "{ ((«s[2] = 5¦s[20]++¦w[i & 3] += 2¦h[n]++¦h[n] = 2 ** 3»)); p \"$?\"; }",
    "let «'i = 3'¦j++¦\"i += 2\" j--¦0¦'m = 2' 'm *= m'¦'i = 1, j = 0'»",
    "{ m=«'1 + 2'¦i¦'j * 2'¦''¦' 4 '»; p $((m * 2)) $(($m + 2)) $[i + 1]; }",
    "{ ((«1 / 0¦1 +¦2 ** -1¦08¦1 = 2»)); p \"$?\"; }",
    // Arrays
    "«v¦w»«=¦+=»(«arguments»)",
    "«v¦s»«=¦+=»([«2¦1+2¦7»]=«assigned» «value» [0]«=¦+=»«value»)",
    "«v¦s¦w»[«0¦1¦5¦i & 7¦$#»]«=¦+=»«assigned»",
    "h[«k¦new¦'x y'¦\"x y\"¦$i¦\"k$j\"¦1+1»]«=¦+=»«assigned»",
    "h«=¦+=»(«[one]=1 [two]=2¦[k]+=x¦one 1 two 2¦¦['a]b']=c»)",
    "«a¦b¦v¦s¦r»+=«assigned»",
    "unset «'v[0]'¦'s[4]'¦'s[i & 7]'¦'h[k]'¦'h[x y]'¦'v[@]'¦v¦-v 'w[1]'»",
    "{ s+=(last); s[-1]+=x; p \"${s[-1]}\" \"${s[@]: -1}\"; unset 's[-1]'; }",
    "{ v=(\n«value» # a comment\n«value»\n); }",
    "(a[2]=x; declare -p a; w=y; declare -p w)",
    // Declarations
    "(«declare¦typeset» -«i¦l¦u¦x¦r¦a¦ai¦al¦t¦ux» d=«3+4¦MiXed¦i¦''»; declare -p d; p \"$d\" \"${d@a}\" \"${d@A}\")",
    "(declare -«i¦l¦u» d; d=«2*3¦Ab¦j»; d+=«4¦Cd»; declare +«i¦l¦u» d; d+=1+E; declare -p d)",
    "(declare -«a¦ar¦ax¦au» d=(«arguments»); declare -p d; p \"${d[@]@A}\")",
    "(declare -«A¦Ai¦Al» d=([b]=1+1 [a]=Q); d[c]=2*3; d[b]+=1; declare -p d)",
    "(declare «-a¦-A¦-i¦-x¦--» d; declare -p d; [[ -v d ]]; p \"$?\" \"${#d[@]}\")",
    "{ declare -p «a¦b c¦v¦s h¦r¦none»; }",
    "(saved=$(declare -p a v s h); unset a v s h; eval \"$saved\"; p \"$a\" \"${v[@]}\" \"${h[k]}\")",
    "(«declare -r¦readonly -a¦readonly» v; «v+=(x)¦v[1]=x¦unset v¦declare v=1¦declare +r v¦read -a v <b.txt»\np \"$?\")",
    "{ declare «-A v¦-a h¦1x=2¦-n 1x¦-n q=q¦-z»; p \"$?\"; }",
    "{ f№() { «local¦declare¦typeset» «-a v=(1 2)¦-A h=([q]=1)¦-i a=1+1¦v¦-r a=1¦-g u=global¦-x a»; p \"${a-}\" \"${v[@]}\" \"${!h[@]}\"; }; f№; }",
    "{ f№() { local -n q=$1; q«=set¦+=more¦[3]=x¦=(1 2)»; p \"${!q}\" \"${q[@]}\"; }; f№ «v¦s¦w»; }",
    "(declare -n q=«'v[1]'¦'h[k]'¦r¦none»; p \"$q\"; q=«value»; p \"$q\" \"${!q}\" \"$a\" \"${v[@]}\"; unset «-n ¦»q; p \"${q-unset}\" \"${none-}\")",
    "(declare -n q; for q in a b v; do p \"${!q}\" \"$q\"; done; [[ -R q ]])",
    "{ f№() { :; }; declare -F f№ «¦none»; p \"$?\"; }",
    "(export -«n¦-» HOME; printenv HOME)",
    "(f() { p exported \"$@\"; }; export -f f p; bash -c 'f 1')",
    "{ «mapfile¦readarray» «¦-t ¦-t -n 2 ¦-s 1 ¦-t -O 3 ¦-d : ¦-t -d '' ¦-t -C p -c 2 »«v¦w» <«a.txt¦b.txt¦B1»; }",
    "{ mapfile «¦-t »-u 4 4<b.txt; p \"${MAPFILE[@]}\"; }",
    // Redirections
    "cat <(p «words») «¦<(echo second)»",
    "{ read -r a < <(p «words»); }",
    "{ { p «words» > >(tr a-z A-Z); } | cat; }",
    "{ : <(exit «0¦3»); wait \"$!\"; }",
    "{ exec {fd}>o№; echo one >&\"$fd\"; exec {fd}>&-; cat o№; p \"$((fd >= 10))\"; }",
    "{ { read -r -u \"$fd\" a; } {fd}<«a.txt¦b.txt»; cat <&$fd; exec {fd}<&-; }",
    "(exec 3>o№; exec 4>&3-; echo moved >&4; echo closed >&3; cat o№)",
    "(exec 3<b.txt; cat <&3-)",
    "{ { echo out; echo err >&2; } «&>¦&>>¦>&»o№; cat o№; }",
    "{ { echo out; echo err >&2; } |& «filter»; }",
    "cat <<<«parts»",
    "{ echo «'x  y'¦$i» >o№; p \"$(<o№)\" $(< b.txt); }",
    // Built-in commands
    "{ «¦IFS=: ¦IFS= »read «¦-r »-a «v¦w» <<<\"$«a¦b¦c»\"; }",
    "{ read «¦-r »«-n 3¦-N 12¦-n 20¦-n 0¦-d :¦-d ''¦-n 4 -d p¦-s¦-p prompt¦-t 5» «a¦a b¦'v[1]'¦'h[k]'» <a.txt; p \"$?\"; }",
    "{ read «¦-r¦-n 2¦-t 0» <a.txt; p \"$?\" \"${REPLY-}\"; }",
    "printf -v «a¦b¦'v[2]'¦'h[k]'¦r» '%«s¦5s¦q¦.2s»-' «value» «value»",
    "printf '%«q¦10q¦Q¦.2Q»\\n' «words»",
    "TZ=«UTC¦EST5» printf '%«¦12»(«%Y-%m-%d¦%H:%M:%S¦%s¦%j %a %b¦%F %T %z»)T\\n' «0¦86399¦1700000000»",
    "printf '%«*d¦-*d¦.*f¦*x¦.*e¦.*g»|\\x41\\u00e9\\e\\n' «3¦6» «number»",
    "{ printf '%d\\n' «1x¦''¦abc¦0x»; p \"$?\"; }",
    "echo «-n¦-e¦-E¦-ne¦-e -n¦-x¦--¦-eE» «'a\\tb'¦'x\\cy'¦'\\0101\\x41'¦'\\e\\\\'¦'\\q'» «words»",
    "type -«t¦t¦p¦P¦at¦ft» «p¦cd¦if¦cat¦say¦no_such¦'[['¦echo¦declare»",
    "type «cd¦if¦say¦no_such¦p¦status¦-a echo»",
    "builtin «echo x¦printf '%s\\n' y¦cd .¦no_such¦cat¦declare -p i»",
    "(echo() { builtin echo wrapped \"$@\"; }; echo «words»)",
    "(status «0¦4» & wait -n; p \"$?\"; wait -n; p \"$?\")",
    "(status «0¦4» & job=$!; wait «-n -p who¦-p who¦-f» \"$job\"; p \"$?\" \"$((${who-job} == job))\")",
    "(trap 'p trapped' «ERR¦USR1¦EXIT¦SIGINT»; trap -p«¦ ERR¦ EXIT INT»)",
    "[ «-v a¦-v none¦-v 'v[1]'¦-o noglob¦-R r¦\"$a\" == abc» ]",
    // Options
    "(shopt -«s¦u» «nullglob¦dotglob¦nocaseglob¦globstar¦failglob»; for x in «*.none¦*¦b*¦**/*.c¦**¦sub/**¦[A-B]*»; do p \"$x\"; done)",
    "shopt -«s¦u» «nocasematch¦nullglob¦lastpipe¦inherit_errexit¦xpg_echo¦patsub_replacement»",
    "shopt «-q¦-p¦» «extglob¦nullglob¦nocasematch dotglob¦no_such¦-o pipefail¦histappend»",
    "(shopt -s lastpipe; echo piped | read -r a; p \"$a\")",
    "(GLOBIGNORE=«'*.txt'¦'a*:B*'»; for x in «[aB.]*¦*.txt»; do p \"$x\"; done)",
    "set «-¦+»o pipefail",
    // Variables that the shell computes
    "{ «¦! »status «0¦2» | status «0¦3» | «true¦false»; p \"$?\" \"${PIPESTATUS[@]}\"; }",
    "p \"${PIPESTATUS[@]}\"",
    "{ RANDOM=«1¦42¦70000»; p \"$RANDOM\" $((RANDOM % 100)); }",
    "{ SECONDS=«100¦5000»; p $((SECONDS / 100)) \"${#EPOCHSECONDS}\" \"${#EPOCHREALTIME}\"; }",
    "{ m=$BASHPID; (p $((m == BASHPID)) $(($$ == BASHPID))); p $((m == BASHPID)); }",
    "p \"$OSTYPE\" \"${BASH_VERSINFO[0]}\" \"${BASH_VERSION%%.*}\"",
    "{ g№() { p \"${FUNCNAME[@]:0:2}\" \"$FUNCNAME\"; }; f№() { g№; }; f№; }",
    "{ echo 'f() { p \"${BASH_SOURCE[0]}\" \"${FUNCNAME[0]}\" \"$LINENO\"; }; p \"$BASH_SOURCE\" \"$@\"; f' >s№.sh; source ./s№.sh «values»; f; }",
];

pub const COMPOUND: &[&str] = &[
    "if [[ «condition» ]]; then «list»; else «list»; fi",
    "if ((«arithmetic»)); then «list»; fi",
    "for ((n№ = 0; n№ < «0¦2¦3»; n№++)); do p \"$n№\"; «body»; done",
    "for ((n№ = 4, m = 0; n№ -= 2; )) «do¦\ndo» «body»; done",
    "{ n№=0; for ((;;)) { ((n№++ < 2)) || break; «body»; }; }",
    "for x in \"${«v¦s¦!s¦!h¦h»[@]}\"; do p \"$x\"; «body»; done",
    "{ function f№«¦()¦ ()» { «function»; }; f№ «arguments»; }",
    "{ f№() { «printed function»; }; saved=$(declare -f f№); unset -f f№; eval \"$saved\"; f№; }",
    "select x in «value» «value» z; do p \"$x\" \"$REPLY\"; «body»; done <«b.txt¦a.txt¦B1» 2>/dev/null",
    "{ PS3='pick '; select x in «value» two; do break; done <b.txt 2>&1; «list»; }",
    "case «subject» in «pattern») «list» «;&¦;;&» «pattern») echo 2 «;&¦;;&¦;;» «*¦none») «list» «;&¦;;&» esac",
    "cat <( «substitution» )",
    "{ mapfile -t w < <( «substitution» ); }",
    "{ { «list»; } «&>¦&>>»o№; p \"$?\"; [ -s o№ ]; }",
    "{ { «list»; } 2>o№; p \"$?\"; [ -s o№ ] && echo complained; }",
    "(set -o pipefail; «stage» | «filter»; p \"$?\" \"${PIPESTATUS[@]}\")",
    "(«¦set -E; »trap 'p failed \"$?\"' ERR; «watched subshell»; «false¦status 4¦! true¦((0))¦[[ a == b ]]¦false || true¦(false)»; echo on)",
    "(set -e; «subshell»; «((0))¦[[ a == b ]]¦let 0¦((1))»; echo survived)",
];

pub const CONDITIONS: &[&str] = &[
    "«compared» «==¦=¦!=» «pattern»",
    "«compared» «==¦!=¦<¦>» «subject»",
    "«compared» =~ «regex»",
    "«i¦$j¦1+1¦\"$i\"¦${#v[@]}¦010» «-eq¦-ne¦-lt¦-le¦-gt¦-ge» «number»",
    "«¦! ¦-n ¦-z »«compared»",
    "«-e¦-f¦-d¦-s¦-r¦-L» «a.txt¦sub¦B1¦none¦*.txt¦$e»",
    "-v «a¦none¦v[1]¦s[2]¦s[4]¦h[k]¦h[none]¦w¦v[@]¦r¦1»",
    "«-o noglob¦-o pipefail¦a.txt -ef ./a.txt¦a.txt -nt none¦-R r»",
];

pub const REGEXES: &[&str] = &[
    "«a¦b¦X¦:¦.¦.*¦[a-c]+¦[^a]¦[[:alpha:]]{2}¦[0-9]+»",
    "«(a|b)¦(.)(.)¦([a-z]*)¦(x)?¦( |:)¦((a)|(l))+»",
    "«\\.¦\".\"¦'*'¦\\ ¦\"$a\"¦\"a b\"»",
    "«(^.)¦(.$)¦(^$)»",
];

pub const EXPANSIONS: &[&str] = &[
    "${«a¦b¦c¦1¦r¦v[1]»«/¦//¦/#¦/%»«search»«¦/¦/X¦/x y¦/$i¦/[&]¦/\\&¦/\"&\"»}",
    "${«a¦b¦c¦1¦e¦none¦s[4]»:«0¦1¦2¦ -2¦(-1)¦i¦20¦ -20¦1+1»«¦:0¦:1¦:3¦:i»}",
    "${«a¦b¦c»:0:${#e}-0}",
    "${«a¦b¦c¦1¦h[k]»«^¦^^¦,¦,,¦^^[ab]¦,,X¦^?¦~~»}",
    "${«a¦b¦c¦e¦none¦1¦v[0]»@«Q¦Q¦U¦u¦L¦E¦a¦A¦K»}",
    "${«v¦s¦w»[«0¦1¦4¦i¦i & 1¦$#¦1+3»]«¦¦-unset¦:+set¦#?¦%?»}",
    "${h[«k¦x y¦'x y'¦\"z\"¦none¦$i»]«¦¦-unset¦:+set»}",
    "${#«v[@]¦s[*]¦h[@]¦w[@]¦v¦s[4]¦h[k]¦none[@]¦r¦@»}",
    "${«v¦s¦r¦!r¦v[*]¦!s[*]»}",
];

/// Patterns for `${name/pattern/replacement}`. None has an unescaped slash, which would end the pattern.
pub const SEARCHES: &[&str] =
    &["«a¦b¦X¦:¦ ¦?¦*¦a*¦[a-c]¦[!a]¦\\/¦\"$a\"¦\\*¦»", "«+( )¦@(a|b)¦+([a-z])¦?(a)b¦[[:space:]]»"];

pub const PATTERN_PARTS: &[&str] = &["«@¦?¦*¦+¦!»(«a¦a|b¦[a-c]¦X|:¦abc|12¦*c¦?¦a+(b|X)¦\"a b\"|x»)"];

pub const WHOLE_WORDS: &[&str] = &[
    "\"«¦x»${«v¦s¦w¦h¦!v¦!s¦!h¦a¦none»[«@¦*»]}«¦y»\"",
    "${«v¦s¦h¦!s»[«@¦*»]}",
    "\"${«v[@]¦s[@]¦v[*]¦w[@]¦@¦*»:«1¦2¦ -1¦ -2¦5¦ -30»«¦:0¦:1¦:2»}\"",
    "\"${«v[@]¦s[@]¦s[*]¦h[@]¦@¦*»«/a/X¦//?/&&¦/#/-¦/%/-¦^^¦^¦,,¦#?¦%%[a-c]*¦@Q¦@U»}\"",
    "\"${«v¦w¦s¦none»[@]«-¦:-¦+¦:+»«x¦x y¦»}\"",
    "\"${«s¦h¦v»[@]@«K¦k¦a»}\"",
    "\"$(m=«a¦1¦none¦'v[1]'¦'s[@]'¦'h[k]'¦'#'»; p \"${!m«¦¦-unset¦:1¦^^¦/a/b»}\")\"",
    "\"$(zz1= zz2=(); p \"${!zz«@¦*»}\" ${!zy«@¦*»})\"",
    "«¦x¦\"$i\"¦${j}»«{a,b}¦{,y}¦{a,{b,c}d}¦{'q r',\"$a\"}¦{a}¦{}¦\\{a,b}¦{a,b}{1,2}»«¦z»",
    "«{1..3}¦{3..1}¦{01..10..4}¦{a..e..2}¦{-2..2..2}¦{1..a}¦{C..A}¦{1..$i}»«¦z»",
    "«@(a|b).txt¦!(*.txt|o*|s*)¦+([a-c]).*¦?(a)*(.txt)¦sub/!(y).c¦@(none)¦@(.h|B)*»",
    "«$'a\\tb'¦$'\\x41\\u00e9\\''¦$\"x $i\"»",
];

pub const TERMS: &[&str] = &[
    "«2#101¦16#fF¦36#z¦64#_¦${#v[@]}¦none[1]¦h[none]»",
    "(«number» ** «0¦2¦3»)",
    "(«arithmetic», «term»)",
    "(m = «number», «m++ + m¦--m * 2¦m--, m¦++m»)",
];
