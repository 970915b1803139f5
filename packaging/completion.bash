# Bash completion for takt. Commands and flags come from the program's own help.
# shellcheck shell=bash

_takt() {
    local program=$1 word=$2 before=$3 name help="" choices=()
    local typed="${COMP_WORDS[*]:1:COMP_CWORD-1} "
    while read -r name; do
        if [[ $typed == "$name "* ]]; then
            read -ra choices <<<"$name"
            help=$("$program" help "${choices[@]}" 2>/dev/null)
            choices=()
            break
        elif ((COMP_CWORD == 1)); then
            choices+=("${name%% *}")
        elif [[ $name == "$typed"* ]]; then
            choices+=("${name#"$typed"}")
        fi
    done < <("$program" --help 2>/dev/null | sed -nE 's/^  ([a-z]+( [a-z]+)?)  .*/\1/p')

    ((COMP_CWORD > 1)) || choices+=(--help --version)
    if [[ $help && $word == -* && $help != *"[$before "* ]]; then
        mapfile -t choices < <(sed -nE 's/^  (--[a-z-]+).*/\1/p' <<<"$help")
        choices+=(--help)
    fi
    mapfile -t COMPREPLY < <(compgen -W "${choices[*]}" -- "$word" | sort -u)
}

complete -o default -F _takt takt
