autocmd BufRead,BufNewFile *.maty set filetype=maty
autocmd BufRead,BufNewFile *.scr,*.nuscr set filetype=scribble
