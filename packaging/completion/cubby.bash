# Completion for bash. It reads the program's help, so it knows the commands and flags of any version.
# shellcheck shell=bash

_cubby() {
  local program=${1/#\~/$HOME} current=$2 previous=$3 command=() help words
  ((COMP_CWORD > 1)) && command=("${COMP_WORDS[1]}")
  help=$("$program" "${command[@]}" --help 2>/dev/null) || return
  [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}

  if [[ $current == -* ]]; then
    words=$(sed -nE 's/^  (-[^ ]+).*/\1/p' <<<"$help" | tr , ' ')
  elif ((COMP_CWORD == 1)); then
    words=$(sed -nE '/^Subcommands:/,$ s/^  ([a-z][a-z-]*).*/\1/p' <<<"$help")
  elif [[ $previous =~ ^--[a-z-]+$ ]]; then
    words=$(sed -nE "s/^  $previous ([^ ]+\|[^ ]+).*/\1/p" <<<"$help" | tr '|' ' ')
  elif [[ $help == *"on or off"* ]]; then
    words="on off"
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _cubby cubby
