; Where two patterns match one node, the later wins, as it does from Helix 25.07.

(identifier) @variable
(upper_identifier) @type
(type_name) @type
(loop_name) @label
(module) @namespace
(role) @constant
(label) @function.method
(wildcard) @variable.builtin
(end) @type.builtin

(parameter (identifier) @variable.parameter)
(part (identifier) @variable.parameter)
(generic name: (identifier) @variable.parameter)
(field name: (identifier) @variable.other.member)
(field_pattern name: (identifier) @variable.other.member)
(select name: (identifier) @variable.other.member)

(function name: (_) @function)
(call function: (identifier) @function)
(call function: (select name: (identifier) @function))
(member name: (upper_identifier) @constructor)
(constructor_pattern name: (upper_identifier) @constructor)
(constructor_pattern module: (identifier) @namespace)

(comment) @comment
(string) @string
(character) @constant.character
(boolean) @constant.builtin.boolean
(integer) @constant.numeric.integer
(float) @constant.numeric.float
(quantity) @keyword.storage.modifier
(quantity (integer) @keyword.storage.modifier)

["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":" "."] @punctuation.delimiter
[
  "=" ":=" "=>" "->" "~>" "-[" "!" "?" "@" ".." "|" "|>" "||" "&&"
  "==" "!=" "<" "<=" ">" ">=" "++" "+" "-" "*" "/" "%"
] @operator
(arrow "]" @operator)

"import" @keyword.control.import
"fn" @keyword.function
["pub" "aux"] @keyword.storage.modifier
["type" "session" "data" "codata" "exception" "protocol"] @keyword.storage.type
["if" "else" "switch" "default" "match" "fold" "choice" "or"] @keyword.control.conditional
["for" "in" "rec" "continue"] @keyword.control.repeat
["raise" "try" "catch" "rescue"] @keyword.control.exception
[
  "let" "state" "as" "forall" "record" "after" "handler" "suspend" "timeout" "spawn" "register"
  "AP" "newAP" "role" "at" "from" "to" "do"
] @keyword
