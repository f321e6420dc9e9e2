; Where two patterns match one node, the later wins.

(identifier) @variable
(upper_identifier) @type
(type_name) @type
(loop_name) @label
(module) @module
(role) @constant
(label) @function.method
(wildcard) @variable.builtin
(end) @type.builtin

(parameter (identifier) @variable.parameter)
(part (identifier) @variable.parameter)
(generic name: (identifier) @variable.parameter)
(field name: (identifier) @variable.member)
(field_pattern name: (identifier) @variable.member)
(select name: (identifier) @variable.member)

(function name: (_) @function)
(call function: (identifier) @function.call)
(call function: (select name: (identifier) @function.call))
(member name: (upper_identifier) @constructor)
(constructor_pattern name: (upper_identifier) @constructor)
(constructor_pattern module: (identifier) @module)

(comment) @comment
(string) @string
(character) @character
(boolean) @boolean
(integer) @number
(float) @number.float
(quantity) @keyword.modifier
(quantity (integer) @keyword.modifier)

["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":" "."] @punctuation.delimiter
[
  "=" ":=" "=>" "->" "~>" "-[" "!" "?" "@" ".." "|" "|>" "||" "&&"
  "==" "!=" "<" "<=" ">" ">=" "++" "+" "-" "*" "/" "%"
] @operator
(arrow "]" @operator)

"import" @keyword.import
"fn" @keyword.function
["pub" "aux"] @keyword.modifier
["type" "session" "data" "codata" "exception" "protocol"] @keyword.type
["if" "else" "switch" "default" "match" "fold" "choice" "or"] @keyword.conditional
["for" "in" "rec" "continue"] @keyword.repeat
["raise" "try" "catch" "rescue"] @keyword.exception
[
  "let" "state" "as" "forall" "record" "after" "handler" "suspend" "timeout" "spawn" "register"
  "AP" "newAP" "role" "at" "from" "to" "do"
] @keyword
