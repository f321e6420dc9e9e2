if exists('b:current_syntax')
  finish
endif

syntax keyword matyKeyword import as pub let fn type session data codata exception state protocol
syntax keyword matyKeyword many forall rec after end record handler newAP AP
syntax keyword matyKeyword if else switch default match try catch raise
syntax keyword matyKeyword suspend rescue spawn register
syntax match matyKeyword /\<fold\>/
syntax match matyKeyword /\<\%(role\|from\|to\|at\|do\|continue\)\ze\s\+\u/
syntax match matyKeyword /\<\%(aux\ze\s\+protocol\|choice\ze\s\+at\|or\ze\s*{\)/
syntax match matyKeyword /\<for\>\ze[^;]*\sin\s\|\%([[:alnum:]_)\]}]\s\)\@2<=in\ze\s\+[[:alnum:]_(\[]/
syntax keyword matyBoolean true false
syntax match matyType /\<\u\w*/
syntax match matyFunction /\<\l\w*\ze(/
syntax match matyKeyword /\%([[:alnum:]_)}]\s\)\@2<=timeout\ze(/
syntax match matyNumber /\<\d[0-9_]*\%(\.\d\+\%([eE][+-]\=\d\+\)\=\)\=/
syntax match matyCharacter /'\%(\\u{\x\+}\|\\.\|[^'\\]\)'/
syntax region matyString start=/"/ skip=/\\./ end=/"/
syntax match matyComment "//.*"
syntax region matyComment start="/\*" end="\*/"

for s:group in ['Keyword', 'Boolean', 'Type', 'Function', 'Number', 'Character', 'String', 'Comment']
  execute 'highlight default link maty' .. s:group s:group
endfor

let b:current_syntax = 'maty'
