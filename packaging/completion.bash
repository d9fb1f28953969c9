# Bash completion for apz, from the program's own help. In zsh, run `autoload bashcompinit; bashcompinit` first.

# Runs the program that is being completed. Its word is as it was typed, so this removes quotes and expands a
# leading ~, ~user or $VARIABLE. It runs nothing else that the word may hold.
_apz_run() {
    local program=${COMP_WORDS[0]//[\"\'\\]/}
    if [[ $program =~ ^(~[[:alnum:]_.-]*)(/.*)$ ]]; then
        eval "program=${BASH_REMATCH[1]}"
        program+=${BASH_REMATCH[2]}
    elif [[ $program =~ ^\$\{?([[:alpha:]_][[:alnum:]_]*)\}?(/.*)?$ ]]; then
        local variable=${BASH_REMATCH[1]}
        program=${!variable-}${BASH_REMATCH[2]}
    fi
    "$program" "$@" 2>/dev/null </dev/null
}

_apz() {
    local word=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]} prefix='' choices
    # Bash makes three words of --name=value, unless = has been taken out of COMP_WORDBREAKS.
    if [ "$word" = = ]; then
        word=''
    elif [ "$option" = = ]; then
        option=${COMP_WORDS[COMP_CWORD - 2]}
    elif [[ $word == --*=* ]]; then
        option=${word%%=*} prefix=${word%%=*}= word=${word#*=}
    fi

    if [ "$COMP_CWORD" = 1 ] || [[ $COMP_CWORD == 2 && $option == help ]]; then
        choices="$(_apz_run --help | sed -n 's/^  \([a-z]*\)   *[A-Z].*/\1/p') --help --version"
    elif [[ $word == -* ]]; then
        choices="$(_apz_run "${COMP_WORDS[1]}" --help | sed -n 's/^  \(-., \)\{0,1\}\(--[a-z0-9-]*\).*/\2/p') --help"
    elif [[ $option =~ ^--[a-z0-9-]+$ ]]; then
        # The help gives an option's choices as interp|jit.
        choices=$(_apz_run "${COMP_WORDS[1]}" --help | sed -n "s/^  $option \([a-z0-9-]*|[a-z0-9|-]*\).*/\1/p" | tr '|' ' ')
    fi
    # With no choices, Bash offers file names.
    COMPREPLY=()
    local choice
    while read -r choice; do COMPREPLY+=("$choice"); done < <(compgen -P "$prefix" -W "${choices-}" -- "$word")
}
complete -o default -F _apz apz
