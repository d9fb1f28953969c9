# Bash completion for apz, from the program's own help. In zsh, run `autoload bashcompinit; bashcompinit` first.
_apz() {
    local word=${COMP_WORDS[COMP_CWORD]} choices
    if [ "$COMP_CWORD" = 1 ]; then
        choices="$("${COMP_WORDS[0]}" --help | sed -n 's/^  \([a-z]*\)   *[A-Z].*/\1/p') --help --version"
    elif [ "${COMP_WORDS[COMP_CWORD - 1]}" = --engine ]; then
        choices="interp jit"
    elif [[ $word == -* ]]; then
        choices="$("${COMP_WORDS[0]}" "${COMP_WORDS[1]}" --help 2>/dev/null |
            sed -n 's/^  \(-., \)\{0,1\}\(--[a-z-]*\).*/\2/p') --help"
    else
        return # file names, by default
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _apz apz
