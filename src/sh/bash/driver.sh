# Runs in bash or sh ahead of the text that Elk hands over.
#
# It reads Elk's state as lines of `kind|name|escaped value` from the descriptor $1, which it then closes.
# When the text ends, it writes the new state to the descriptor $__elk_report as fields that each end in NUL,
# three a record. After the text's own EXIT trap it writes it again, to $__elk_last_report.
# The text may make IFS read-only, so what runs after it must work without setting IFS.
unset __elk_driver

if [ -n "${BASHPID-}" ]; then
    __elk_is_bash=yes
    __elk_is_subshell() { [ "$BASHPID" != $$ ]; }
    __elk_assign() { command printf -v "$1" %b "$2"; }
    # A read from anything but a file could wait, or take another's input. Without /proc, there is no telling.
    __elk_read_mark() {
        [[ -f /dev/fd/$1 || ! -e /dev/fd/$1 ]] && builtin read -r -n 20 -u "$1" __elk_value
    }
    # Moves the descriptor $2 to a high number, which it puts in the variable $1, and keeps it from programs.
    # bash sets close-on-exec only on the copy that it saves during a redirection, and on copies of that.
    __elk_hide() {
        while { command : >&"$__elk_highest"; } 2>&-; do __elk_highest=$((__elk_highest - 1)); done
        # The saved copy will get the same number as this one.
        \exec {__elk_value}>&"$2"
        \exec {__elk_value}>&-
        eval "{ \\exec $__elk_highest>&$__elk_value; } $2>&-; \\exec $2>&-"
        __elk_assign "$1" "$__elk_highest"
        __elk_highest=$((__elk_highest - 1))
    }
    __elk_list_definitions() {
        set -B
        eval '\set --' '"${!'{{a..z},{A..Z},_}'@}"'
        for __elk_name; do
            if [[ $__elk_name == __elk_* ]]; then
                continue
            elif [[ ${!__elk_name@a} == *[aA]* ]]; then
                command printf 'array\0%s\0' "$__elk_name"; declare -p "$__elk_name"; command printf '\0'
                [[ ! ${!__elk_name+set} ]] || command printf 'first\0%s\0%s\0' "$__elk_name" "${!__elk_name}"
            elif [[ ${!__elk_name+set} ]]; then
                command printf 'variable\0%s\0%s\0' "$__elk_name" "${!__elk_name}"
                [[ ${!__elk_name@a} != *x* ]] || command printf 'exported\0%s\0\0' "$__elk_name"
            fi
        done
        for __elk_name in "${!BASH_ALIASES[@]}"; do
            command printf 'alias\0%s\0%s\0' "$__elk_name" "${BASH_ALIASES[$__elk_name]}"
        done
        shopt -oq pipefail && command printf 'option\0\0set -o pipefail\0'
        for __elk_name in dotglob extglob failglob globstar nocaseglob nullglob; do
            shopt -q $__elk_name && command printf 'option\0\0shopt -s %s\0' $__elk_name
        done
        declare -F | while builtin read -r __elk_value; do
            # Each line is like `declare -fx name`.
            __elk_name=${__elk_value#* * } __elk_flags=${__elk_value% *}
            [[ $__elk_name == __elk_* || $__elk_name == trap ]] && continue
            command printf 'function\0%s\0' "$__elk_name"
            declare -f -- "$__elk_name"
            [[ $__elk_flags != *x* ]] || command printf 'export -f -- %q\n\0exported-function\0%s\0' "$__elk_name" "$__elk_name"
            command printf '\0'
        done
    }
    # Shows the text's own EXIT trap in place of the driver's.
    __elk_list_traps() {
        __elk_value=$(command trap "$@") || return
        __elk_action=${__elk_on_exit:+trap -- ${__elk_on_exit@Q} EXIT$'\n'}
        __elk_value+=${__elk_value:+$'\n'}
        command printf %s "${__elk_value/"trap -- ${__elk_leaving@Q} EXIT"$'\n'/"$__elk_action"}"
    }
    shopt -oq posix || eval 'trap() { { local -; set +x; } 2>/dev/null; __elk_trap "$@"; }'
else
    __elk_is_bash=
    # $$ is the same in a subshell, so only /proc can tell.
    __elk_find_process() {
        __elk_process=
        { command read -r __elk_process </proc/self/stat || :; } 2>&-
        __elk_process=${__elk_process%% *}
    }
    __elk_is_subshell() { __elk_find_process; [ "$__elk_process" != "$__elk_first_process" ]; }
    __elk_find_process
    __elk_first_process=$__elk_process
    __elk_read_mark() { unset -f command; command read -r __elk_value <&"$1"; }
    __elk_assign() { __elk_value=$(command printf '%b.' "$2"); eval "$1=\${__elk_value%.}"; }
    __elk_exported() { command printf 'exported\0%s\0\0' "${1%%=*}"; }
    # In the output of `set`, a line inside a value may look like an assignment, so each name is looked up.
    # The output of `export -p` is run, with `export` replaced by a function that prints the name.
    __elk_list_definitions() {
        set | while command read -r __elk_name; do
            __elk_name=${__elk_name%%=*}
            case $__elk_name in '' | [0-9]* | *[!A-Za-z0-9_]* | __elk_*) continue ;; esac
            eval "[ \"\${$__elk_name+set}\" ] && __elk_value=\$$__elk_name" &&
                command printf 'variable\0%s\0%s\0' "$__elk_name" "$__elk_value"
        done
        __elk_value=$(export -p)
        command alias export=__elk_exported
        eval "$__elk_value"
    }
    __elk_list_traps() { command trap "$@"; }
    alias trap=__elk_trap
    if [ "$1" -gt 9 ] && ! (: <&"$1") 2>/dev/null; then
        echo "elk: cannot hand over to sh: without bash, three of the descriptors 3 to 9 must be free" >&2
        exit 2
    fi
fi

# The one EXIT trap is the driver's, so the text's own is kept in a variable and run from there.
__elk_trap() {
    case ${1--} in
        --) shift ;;
        -?*) __elk_list_traps "$@"; return ;;
    esac
    if [ $# = 0 ]; then
        __elk_list_traps
        return
    elif __elk_is_subshell; then
        command trap -- "$@"
        return
    fi
    [ $# = 1 ] && set -- - "$1"
    __elk_action=$1
    shift
    for __elk_name; do
        case $__elk_name in
            0 | [Ee][Xx][Ii][Tt] | SIGEXIT)
                __elk_on_exit=$__elk_action
                [ "$__elk_action" != - ] || __elk_on_exit=
                command trap "$__elk_leaving" EXIT ;;
            *) __elk_has_traps=yes; command trap -- "$__elk_action" "$__elk_name" || return ;;
        esac
    done
}

__elk_return() { return "$1"; }

# $1 is the descriptor, $2 says how the text ended, and the rest are its positional parameters.
# Fails if the descriptor is no longer Elk's file, which is known by its first line.
__elk_save() {
    [ "$1" ] || return 0
    __elk_value=
    __elk_read_mark "$1" && [ "$__elk_value" = 'elk report file' ] || return 1
    __elk_write_report "$@" >&"$1" || :
}

__elk_write_report() (
    __elk_flags=${__elk_flags:-$-}
    set +aeuxC
    shift
    [ -z "${BASHPID-}" ] || { command trap - ERR DEBUG RETURN; shopt -u nocasematch; }
    command printf 'directory\0\0'; command pwd
    command printf '\0umask\0\0'; command umask; command printf '\0'
    command printf 'traps\0\0%s\0on-exit\0\0%s\0' "$__elk_traps" "$__elk_on_exit"
    for __elk_name in a C e E f u x; do
        case $__elk_flags in *$__elk_name*) command printf 'option\0\0set -%s\0' "$__elk_name" ;; esac
    done
    __elk_ending=$1
    shift
    for __elk_value; do command printf 'argument\0\0%s\0' "$__elk_value"; done
    __elk_list_definitions
    command printf 'end\0\0%s\0' "$__elk_ending"
)

# Runs when the text has reached its end, and lists its traps if Elk keeps them for later. It is no function,
# since inside one bash hides the ERR, DEBUG and RETURN traps.
# In any sh but bash, the report's descriptor may be closed until the shell exits.
__elk_finishing='__elk_ending=finished
    if [ "$__elk_keeps_traps" ]; then
        [ -z "$__elk_has_traps" ] || { command trap - EXIT; __elk_traps=$(command trap); }
        if [ "$__elk_is_bash" ] && __elk_save "$__elk_report" finished "$@"; then
            __elk_report= __elk_last_report= __elk_on_exit=
        else
            __elk_flags=$-
            command trap "$__elk_saving_late" EXIT
        fi
    fi
    set +x'
# If the report cannot be written, sh dies of a signal. Elk takes an ordinary status with no report to mean
# that the text ran `exec`, and would end too.
__elk_saving_late='{ __elk_save "$__elk_report" finished "$@"; } 2>/dev/null ||
    { __elk_complain; command trap - EXIT PIPE; command kill -s PIPE $$; }'

__elk_complain() {
    command echo "elk: what sh changed did not come back: the text closed descriptor $__elk_report" >&2 || :
}

# Saves before the text's own trap as well as after, since that may exit.
__elk_leave() {
    __elk_status=$1 __elk_action=$__elk_on_exit __elk_on_exit=
    # Only bash complains of a failure. Without /proc, any other sh also gets here from a subshell, where the
    # descriptor is rightly closed.
    __elk_save "$__elk_report" "$__elk_ending" || __elk_is_lost=$__elk_is_bash __elk_last_report=
    [ "$__elk_action" ] || __elk_last_report=
    set +x
    return "$__elk_status"
}

__elk_code= __elk_report= __elk_last_report= __elk_is_lost= __elk_ending=exited
__elk_flags= __elk_keeps_traps= __elk_has_traps= __elk_traps= __elk_on_exit=
while IFS='|' read -r __elk_kind __elk_name __elk_value; do
    case $__elk_kind in
        variable) __elk_assign "$__elk_name" "$__elk_value" ;;
        code) __elk_assign __elk_value "$__elk_value"; __elk_code=$__elk_code$__elk_value ;;
        alias) __elk_assign __elk_value "$__elk_value"; command alias -- "$__elk_value" ;;
    esac
done <&"$1" 2>/dev/null
eval "\\exec $1<&-"
shift
if [ "$__elk_is_bash" ]; then
    __elk_closing=
    [ -z "$__elk_report" ] || __elk_hide __elk_report "$__elk_report"
    [ -z "$__elk_last_report" ] || __elk_hide __elk_last_report "$__elk_last_report"
fi
__elk_leaving='{ __elk_leave $? && :; } 2>/dev/null; eval "$__elk_action" '$__elk_closing'; '
__elk_leaving=$__elk_leaving'{ __elk_save "$__elk_last_report" "$__elk_ending" || :; } 2>/dev/null; '
__elk_leaving=$__elk_leaving'[ -z "$__elk_is_lost" ] || __elk_complain'
command trap "$__elk_leaving" EXIT
# What sh printed of its own functions, arrays, options and traps the last time.
eval "$__elk_code"
