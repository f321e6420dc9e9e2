#!/usr/bin/env bash
# Tests the grammar on every program that has no syntax error: run.sh [MATY [FOLDER...]]
# It needs `tree-sitter` 0.25 or later, Node and a C compiler.
set -euo pipefail
grammar=$(realpath "$(dirname "$0")/..")
repository=$(realpath "$grammar/../..")
maty=$(realpath "${1:-$repository/target/debug/maty}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export TREE_SITTER_DIR=$scratch TREE_SITTER_LIBDIR=$scratch
echo "{\"parser-directories\": [\"$scratch\"]}" >"$scratch/config.json"

programs() {
  git -C "$repository" ls-files '*.maty' | sed "s|^|$repository/|"
  # The examples of the manual and of `maty explain`.
  (cd "$repository" && git ls-files -z '*.md' | xargs -0 cat) | awk -v folder="$scratch" '
    /^```/ && file { close(file); print file; file = ""; next }
    /^```maty/ { file = folder "/" NR ".maty"; printf "" >file; next }
    file { print >file }'
  for folder in "$@"; do
    find "$(realpath "$folder")" -name '*.maty'
  done
}

# Formatting fails on a syntax error. It gives UTF-8, unless the file is UTF-16.
programs "${@:2}" | while read -r program; do
  if "$maty" fmt - <"$program" >"$scratch/formatted" 2>/dev/null && grep -qI '' "$scratch/formatted"; then
    echo "$program"
  fi
done >"$scratch/programs"
count=$(wc -l <"$scratch/programs")
((count > 0))

cd "$grammar"
tree-sitter generate --abi 14
tree-sitter test
tree-sitter parse --quiet --paths "$scratch/programs"
for queries in queries/*/highlights.scm; do
  tree-sitter query --quiet "$queries" "$repository/examples/shop.maty" >/dev/null
done
echo "tree-sitter: $count passed, 0 failed"
