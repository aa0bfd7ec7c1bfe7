# Runs in bash or sh ahead of the text that Elk hands over.
#
# It reads Elk's state as lines of `kind|name|escaped value` from the descriptor $1, which it then closes.
# When the text ends, it writes the new state to $__elk_report as fields that each end in NUL, three a record.
unset __elk_driver

if [ -n "${BASHPID-}" ]; then
    __elk_assign() { command printf -v "$1" %b "$2"; }
    __elk_list_definitions() {
        set -B
        eval '\set --' '"${!'{{a..z},{A..Z},_}'@}"'
        for __elk_name; do
            if [[ $__elk_name == __elk_* ]]; then
                continue
            elif [[ ${!__elk_name@a} == *[aA]* ]]; then
                command printf 'array\0%s\0' "$__elk_name"; declare -p "$__elk_name"; command printf '\0'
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
        declare -F | while IFS=' ' builtin read -r _ __elk_flags __elk_name; do
            [[ $__elk_name == __elk_* || $__elk_name == trap ]] && continue
            command printf 'function\0%s\0' "$__elk_name"
            declare -f -- "$__elk_name"
            [[ $__elk_flags != *x* ]] || command printf 'export -f -- %q\n' "$__elk_name"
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
    __elk_assign() { __elk_value=$(command printf '%b.' "$2"); eval "$1=\${__elk_value%.}"; }
    __elk_exported() { command printf 'exported\0%s\0\0' "${1%%=*}"; }
    # A line inside a value may look like a name, so each is looked up, and sh itself reads its list of exports.
    __elk_list_definitions() {
        set | while IFS== read -r __elk_name __elk_value; do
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
    elif [ "${BASHPID-$$}" != $$ ]; then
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

# $1 says how the text ended, and the rest are its positional parameters.
__elk_save() {
    [ "$__elk_report" ] || return 0
    # Emptied first, so that Elk can tell when no subshell could start.
    command : >|"$__elk_report"
    __elk_write_report "$@"
}

__elk_write_report() (
    __elk_flags=$-
    set +aeuxC
    exec >"$__elk_report"
    [ -z "${BASHPID-}" ] || command trap - ERR DEBUG RETURN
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

# For a text that has run to its end. Elk may keep its traps for later, and a function would not see them all.
__elk_finishing='__elk_ending=finished
    if [ "$__elk_keeps_traps" ]; then
        [ -z "$__elk_has_traps" ] || { command trap - EXIT; __elk_traps=$(command trap); }
        __elk_save finished "$@" && :
        __elk_report= __elk_on_exit=
    fi
    set +x'

# Saves before the text's own trap as well as after, since that may exit.
__elk_leave() {
    __elk_status=$1 __elk_action=$__elk_on_exit __elk_on_exit=
    [ -z "$__elk_report" ] || __elk_save "$__elk_ending"
    [ "$__elk_action" ] || __elk_report=
    set +x
    return "$__elk_status"
}
__elk_leaving='{ __elk_leave $? && :; } 2>/dev/null; eval "$__elk_action"; '
__elk_leaving=$__elk_leaving'[ -z "$__elk_report" ] || __elk_save "$__elk_ending" 2>/dev/null'

__elk_code= __elk_report= __elk_keeps_traps= __elk_has_traps= __elk_traps= __elk_on_exit= __elk_ending=exited
while IFS='|' read -r __elk_kind __elk_name __elk_value; do
    case $__elk_kind in
        variable) __elk_assign "$__elk_name" "$__elk_value" ;;
        code) __elk_assign __elk_value "$__elk_value"; __elk_code=$__elk_code$__elk_value ;;
        alias) __elk_assign __elk_value "$__elk_value"; command alias -- "$__elk_value" ;;
    esac
done <&"$1" 2>/dev/null
eval "\\exec $1<&-"
shift
command trap "$__elk_leaving" EXIT
# What sh printed of its own functions, arrays, options and traps the last time.
eval "$__elk_code"
