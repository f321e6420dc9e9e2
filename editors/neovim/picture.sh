#!/usr/bin/env bash
# Takes docs/editor.png, of two Neovims at work: xvfb-run -s '-screen 0 1800x900x24' picture.sh
# It needs xterm, xdotool, ImageMagick, the DejaVu fonts, and maty on PATH.
set -euo pipefail
plugin=$(realpath "$(dirname "$0")")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

cat >shop.maty <<'END'
protocol Shop(role Buyer, role Seller) {
  want(item: String) from Buyer to Seller;
  quote(price: Int) from Seller to Buyer;
  choice at Buyer { buy(address: String) from Buyer to Seller; }
  or { haggle(offer: Int) from Buyer to Seller; }
  or { leave() from Buyer to Seller; }
}

fn buyer(budget: Int) -[Shop@Buyer]-> Unit {
  Seller ! want("tea");
  suspend handler Seller {
    quote(price) => if price <= budget {
      Seller ! by("Elm Road 4")
    } else {
      Seller ! leave()
    },
  }
}
END

# shoot PICTURE KEYS: types the keys into a new editor.
shoot() {
  LC_ALL=C.UTF-8 xterm -b 10 -bg '#1c1c1c' -fg '#e4e4e4' -fa 'DejaVu Sans Mono' -fs 11 -geometry 84x34+0+0 \
    -e nvim --clean -n --cmd "set runtimepath^=$plugin" \
    -c 'set background=dark signcolumn=yes laststatus=0 noruler completeopt=menuone,noselect' \
    -c 'highlight SignColumn ctermbg=NONE | highlight Pmenu ctermbg=238 ctermfg=255' \
    -c 'highlight DiagnosticError ctermfg=210 | highlight Constant ctermfg=216' \
    -c 'nnoremap K <Cmd>lua vim.lsp.buf.hover()<CR>' shop.maty &
  sleep 4
  xdotool mousemove 600 5 type --delay 120 "$2"
  [[ $# == 2 ]] || xdotool key "${@:3}"
  sleep 3
  import -window root -trim +repage "$1"
  mogrify -crop x445+0+0 +repage "$1"
  xdotool key Escape Z Q
  wait
}

shoot hover.png '15G0llllK'
shoot menu.png $':13s/by/buy\r15G0f!wC' ctrl+x ctrl+o
convert hover.png menu.png -background white -splice 6x0 +append -chop 6x0 -strip \
  "PNG8:$plugin/../../docs/editor.png"
