#!/usr/bin/env bash
# Seeds one target from the project's own programs, and fuzzes it.
#
#   fuzz/run.sh parser|formatter|scribble|kmc|mpstk|checker|core [libFuzzer's flags, or a file to replay]
set -euo pipefail
cd "$(dirname "$0")/.."

export MATY_TARGET=${1:?name a target: parser, formatter, scribble, kmc, mpstk, checker or core}
shift
corpus=fuzz/corpus/$MATY_TARGET
longest=3000

# Copies the files that match, and the blocks of the manual that are marked with a language.
seed() {
  local language=$1 file
  shift
  git ls-files "$@" | while read -r file; do cp "$file" "$corpus/${file//\//-}"; done
  awk -v start="^\`\`\`$language" -v to="$corpus/manual-" '
    /^```/ { close(out); out = $0 ~ start ? to NR : ""; next }
    out { print > out }' docs/*.md crates/check/explain/*/*.md
}

# Replaces each program by its core, if it has one.
compile() {
  [[ -v MATY ]] || cargo build
  for file in "$corpus"/*; do
    "${MATY:-target/debug/maty}" core --format json - <"$file" >"$file.json" 2>/dev/null ||
      rm "$file.json"
    rm "$file"
  done
}

[[ $MATY_TARGET != core ]] || longest=16000
if [[ ! -d $corpus ]]; then
  mkdir -p "$corpus"
  case $MATY_TARGET in
    scribble) seed scribble '*.scr' '*.nuscr' ;;
    kmc) seed kmc '*.kmc' ;;
    mpstk) seed mpstk '*.ctx' '*.global' ;;
    core) seed maty '*.maty' && compile ;;
    *) seed maty '*.maty' ;;
  esac
  # A program that exhausts a limit takes as long as a thousand others.
  { grep -rl '//~ limit/' "$corpus" || true; } | xargs rm -f
fi

if [[ -f ${1:-} ]]; then
  corpus=$1
  shift
fi
exec cargo +nightly fuzz run --sanitizer none --codegen-units 16 targets "$corpus" -- \
  -dict=fuzz/tokens.dict -max_len=$longest -len_control=0 -timeout=20 -print_final_stats=1 \
  -entropic_scale_per_exec_time=1 "$@"
