# shellcheck shell=bash
# The program itself knows its commands, and the devices and points of the configuration.
_furnace_gateway() {
    local words=() word
    for word in "$1" "${COMP_WORDS[@]:1:COMP_CWORD}"; do
        # They come as they are typed, with their quotes.
        word=${word//[\'\"\\]/}
        words+=("${word/#\~\//${HOME:-}/}")
    done
    mapfile -t COMPREPLY < <("${words[0]}" --complete "${words[@]:1}" 2>/dev/null)
}
# With nothing to offer, Bash offers files.
complete -o default -F _furnace_gateway furnace-gateway
