// The grammar of Maty for editors. It accepts more than `crates/syntax` does, which gives the errors.

// From the loosest to the tightest. An open form reaches as far right as it can.
const LEVELS = ["open", "pipe", "or", "and", "compare", "join", "add", "multiply", "unary", "after", "postfix"];
const PREC = Object.fromEntries(LEVELS.map((name, level) => [name, level + 1]));

const OPERATORS = {
  pipe: ["|>"],
  or: ["||"],
  and: ["&&"],
  compare: ["==", "!=", "<", "<=", ">", ">="],
  join: ["++"],
  add: ["+", "-"],
  multiply: ["*", "/", "%"],
};

const separated = (separator, rule) => seq(rule, repeat(seq(separator, rule)));
const list = (open, rule, close) => seq(open, optional(seq(separated(",", rule), optional(","))), close);
const open = (...parts) => prec.right(PREC.open, seq(...parts));
const body = ($) => seq("=>", field("body", $._expression));

module.exports = grammar({
  name: "maty",
  word: ($) => $.identifier,
  extras: ($) => [/[\s\uFEFF]/, $.comment],

  // What the next token cannot decide, such as whether `{ (a, b)` starts a block or a clause.
  conflicts: ($) => [
    [$._name, $.for_expression],
    [$._statement, $._expression],
    [$._expression, $.part],
    [$.block, $.record],
    [$._expression, $.field],
    [$._expression, $.constructor_pattern],
    [$._expression, $._pattern],
    [$.block, $.record, $.record_pattern],
    [$.rest, $.rest_pattern],
    [$.field, $.field_pattern],
    [$._expression, $.field, $.field_pattern],
    [$.list, $.list_pattern],
    [$.parts, $.tuple_pattern],
    [$._literal, $.negative_pattern],
    [$._expression, $.rest_pattern],
    [$.global_choice],
  ],

  rules: {
    source_file: ($) => repeat(choice($.import, seq(optional("pub"), $._item))),

    // Items

    import: ($) =>
      seq(
        "import",
        field("path", $.string),
        choice(seq("as", $._module), list("{", choice($.identifier, $._type_name), "}")),
        ";",
      ),

    _item: ($) => choice($._declaration, $.state, $.protocol),
    _declaration: ($) => choice($.let, $.function, $.alias, $.data, $.codata, $.exception, $.second_name),

    let: ($) => seq("let", optional($.quantity), field("pattern", $._pattern), $._definition),
    state: ($) => seq("state", field("name", $.identifier), $._definition),
    _definition: ($) => seq(optional($.annotation), "=", field("value", $._expression), ";"),
    annotation: ($) => seq(":", $._expression),
    quantity: ($) => choice("many", $.integer),

    function: ($) =>
      seq(
        "fn",
        field("name", choice($.identifier, $.upper_identifier)),
        optional(seq(optional($.generics), $.parameters, optional($.returns))),
        field("body", choice($.block, $.clauses)),
      ),
    generics: ($) => list("[", $.generic, "]"),
    generic: ($) => seq(field("name", $.identifier), optional(seq(":", $._expression))),
    parameters: ($) => list("(", $.parameter, ")"),
    parameter: ($) => seq(optional($.quantity), $._pattern, optional($.annotation)),
    returns: ($) => open($.arrow, $._expression),
    arrow: ($) => choice("->", "~>", seq(alias(/-\s*\[/, "-["), $._expression, optional(seq("=>", $._expression)), "]", "->")),
    clauses: ($) => seq("{", separated(",", $.clause), optional(","), "}"),
    clause: ($) => seq($.tuple_pattern, optional($.guard), body($)),
    guard: ($) => seq("if", $._expression),

    alias: ($) => seq(choice("type", "session"), $._type_head, "=", field("value", $._expression), ";"),
    data: ($) => seq("data", $._type_head, list("{", $.member, "}")),
    codata: ($) => seq("codata", $._type_head, list("{", $.member, "}")),
    exception: ($) => seq("exception", $.member, ";"),
    second_name: ($) => seq(choice("data", "exception"), field("name", $._type_name), "=", $._path, ";"),
    _type_head: ($) => seq(field("name", $._type_name), optional($.type_parameters)),
    type_parameters: ($) => list("(", $.generic, ")"),
    member: ($) => seq(field("name", $.upper_identifier), optional($.parts), optional($.returns)),

    // Protocols

    protocol: ($) =>
      seq(
        optional("aux"),
        "protocol",
        field("name", $._type_name),
        list("(", choice(seq("role", $._role), $.generic), ")"),
        $.interactions,
      ),
    interactions: ($) => seq("{", repeat(choice($.transfer, $.global_choice, $.global_rec, $.continue, $.do)), "}"),
    transfer: ($) =>
      seq(
        // Any word may be a label, and these could also start a statement here.
        choice($._label, alias(choice("choice", "or", "rec", "continue", "do"), $.label)),
        $.parts,
        "from",
        $._role,
        "to",
        separated(",", $._role),
        optional(","),
        ";",
      ),
    global_choice: ($) => seq("choice", "at", $._role, separated("or", $.interactions)),
    global_rec: ($) => seq("rec", $._loop, $.interactions),
    continue: ($) => seq("continue", $._loop, ";"),
    do: ($) => seq("do", $._path, $.arguments, ";"),
    _loop: ($) => alias(choice($.identifier, $.upper_identifier), $.loop_name),

    // Statements

    block: ($) => seq("{", repeat($._statement), optional($._expression), "}"),
    _statement: ($) =>
      choice(
        $._declaration,
        seq($._expression, ";"),
        // These end at their brace, so a `(` or a `-` after one starts the next statement.
        prec.dynamic(1, $._braced),
      ),

    // Expressions, which types and sessions are too

    _expression: ($) =>
      choice(
        $._name,
        $.upper_identifier,
        $._literal,
        $._braced,
        $.end,
        $.parts,
        $.list,
        $.lambda,
        $.corecord,
        $.call,
        $.instance,
        $.select,
        $.projection,
        $.after_expression,
        $.unary_expression,
        $.binary_expression,
        $.assignment,
        $.raise_expression,
        $.function_type,
        $.forall_type,
        $.rec_type,
        $.message_type,
        $.choice_type,
        $.access_point,
        $.send,
        $.handler,
        $.suspend_expression,
      ),
    _braced: ($) =>
      choice(
        $.block,
        $.record,
        $.if_expression,
        $.switch_expression,
        $.match_expression,
        $.try_expression,
        $.for_expression,
        $.spawn_expression,
        $.register_expression,
      ),
    _name: ($) => choice($.identifier, alias("for", $.identifier)),
    end: () => "end",

    parts: ($) => list("(", choice($._expression, $.part), ")"),
    part: ($) => seq(choice(seq(optional($.quantity), choice($._name, $.wildcard)), $._expression), $.annotation),
    list: ($) => list("[", choice($._expression, $.rest), "]"),
    rest: ($) => seq("..", optional($._expression)),
    // `{}` and `{name}` are blocks.
    record: ($) => prec.dynamic(-1, list("{", choice($.field, $.rest), "}")),
    field: ($) => seq(field("name", $._name), optional(choice(seq("=", $._expression), $.annotation))),
    lambda: ($) => seq("fn", $.parameters, optional($.returns), field("body", $.block)),
    corecord: ($) => seq("record", $.arms),

    call: ($) => prec(PREC.postfix, seq(field("function", $._expression), $.arguments)),
    arguments: ($) => list("(", $._expression, ")"),
    instance: ($) => prec(PREC.postfix, seq(field("function", $._expression), $.type_arguments)),
    type_arguments: ($) => list("[", $._expression, "]"),
    select: ($) =>
      prec(PREC.postfix, seq($._expression, ".", field("name", choice($.identifier, $.upper_identifier)))),
    projection: ($) => prec(PREC.postfix, seq($._expression, "@", $._role)),
    after_expression: ($) => prec.right(PREC.after, seq($._expression, "after", $._labels)),
    _labels: ($) => prec.right(PREC.postfix + 1, separated(".", $._label)),

    unary_expression: ($) => prec(PREC.unary, seq(field("operator", choice("-", "!")), $._expression)),
    binary_expression: ($) =>
      choice(
        ...Object.entries(OPERATORS).flatMap(([level, operators]) =>
          operators.map((it) => prec.left(PREC[level], seq($._expression, field("operator", it), $._expression))),
        ),
      ),
    assignment: ($) => open($._expression, ":=", $._expression),
    raise_expression: ($) => open("raise", $._expression),

    if_expression: ($) =>
      prec.right(seq("if", $._expression, $.block, optional(seq("else", choice($.block, $.if_expression))))),
    switch_expression: ($) => seq("switch", list("{", $.case, "}")),
    case: ($) => seq(choice("default", $._expression), body($)),
    match_expression: ($) =>
      seq(choice("match", "fold"), $._expression, optional(seq("as", $.identifier, $.annotation)), $.arms),
    try_expression: ($) => seq("try", $.block, "catch", $.arms),
    arms: ($) => list("{", $.arm, "}"),
    arm: ($) => seq($._pattern, optional($.guard), body($)),
    for_expression: ($) => seq("for", $._pattern, "in", $._expression, $.block),

    function_type: ($) => prec(PREC.postfix, seq($.parts, $.returns)),
    forall_type: ($) => open("forall", $.generics, $._expression),
    rec_type: ($) => open("rec", $._type_name, ".", $._expression),
    message_type: ($) => seq($._role, choice("!", "?"), $.message),
    choice_type: ($) => seq($._role, choice("!", "?"), list("{", $.message, "}")),
    message: ($) => open($._label, $.parts, ".", $._expression),
    access_point: ($) => seq(choice("AP", "newAP"), list("(", choice($.role_session, $._expression), ")")),
    role_session: ($) => seq($._role, $.annotation),

    send: ($) => seq($._role, "!", $._label, $.parts),
    handler: ($) => seq("handler", $._role, list("{", $.branch, "}")),
    branch: ($) => seq($._label, $.parameters, optional($.guard), body($)),
    suspend_expression: ($) => open("suspend", $._expression, optional($.timeout), optional($.rescue)),
    timeout: ($) => seq("timeout", "(", $._expression, ")", $.block),
    rescue: ($) => seq("rescue", $.block),
    spawn_expression: ($) => prec.right(seq("spawn", $.block, optional($.rescue))),
    register_expression: ($) => seq("register", $._expression, "as", $._role, $.block),

    // Patterns

    _pattern: ($) =>
      choice(
        $._name,
        $.wildcard,
        $._literal,
        $.negative_pattern,
        $.constructor_pattern,
        $.bind_pattern,
        $.tuple_pattern,
        $.list_pattern,
        $.record_pattern,
        $.or_pattern,
      ),
    negative_pattern: ($) => seq("-", choice($.integer, $.float)),
    constructor_pattern: ($) =>
      seq(optional(seq(field("module", $._name), ".")), field("name", $.upper_identifier), optional($.tuple_pattern)),
    bind_pattern: ($) => prec(2, seq($._name, "@", $._pattern)),
    tuple_pattern: ($) => list("(", $._pattern, ")"),
    list_pattern: ($) => list("[", choice($._pattern, $.rest_pattern), "]"),
    record_pattern: ($) => list("{", choice($.field_pattern, $.rest_pattern), "}"),
    field_pattern: ($) => seq(field("name", $._name), optional(seq("=", $._pattern))),
    rest_pattern: ($) => seq("..", optional(choice($._name, $.wildcard))),
    or_pattern: ($) => prec.left(1, seq($._pattern, "|", $._pattern)),

    // Words and constants

    _path: ($) => seq(optional(seq($._module, ".")), $._type_name),
    _module: ($) => alias($.identifier, $.module),
    _type_name: ($) => alias($.upper_identifier, $.type_name),
    _role: ($) => alias($.upper_identifier, $.role),
    _label: ($) => alias(choice($.identifier, $.upper_identifier, $.string), $.label),
    _literal: ($) => choice($.integer, $.float, $.character, $.string, $.boolean),

    identifier: () => /[a-z_][\p{L}\p{N}_]*/,
    upper_identifier: () => /[A-Z][\p{L}\p{N}_]*/,
    wildcard: () => "_",
    boolean: () => choice("true", "false"),
    integer: () => /\d[\d_]*/,
    float: () => /\d[\d_]*\.\d+([eE][+-]?\d+)?/,
    character: () => /'([^'\\]|\\u\{[0-9a-fA-F]*\}|\\.)'/,
    string: () => /"([^"\\]|\\(.|\r?\n))*"/,
    comment: () => token(choice(/\/\/[^\r\n]*/, /\/\*[^*]*\*+([^/*][^*]*\*+)*\//)),
  },
});
