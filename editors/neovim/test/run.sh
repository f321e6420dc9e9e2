#!/usr/bin/env bash
# Drives a server from headless Neovim, 0.7 or later: run.sh [MATY]
set -euo pipefail
plugin=$(realpath "$(dirname "$0")/..")
MATY=$(realpath "${1:-$plugin/../../target/debug/maty}")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
export MATY PLUGIN=$plugin XDG_CACHE_HOME=$folder/.cache XDG_STATE_HOME=$folder/.state
timeout 600 nvim --headless --clean -n \
  --cmd 'lua vim.g.maty_path = vim.env.MATY; vim.opt.runtimepath:prepend(vim.env.PLUGIN)' \
  -c 'set shortmess+=F' -c 'lua dofile(vim.env.PLUGIN .. "/test/drive.lua")' -c 'cquit!' </dev/null
