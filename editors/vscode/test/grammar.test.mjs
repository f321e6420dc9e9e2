// Runs the grammars in the engine that VS Code uses.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";

const require = createRequire(import.meta.url);
/** @type {typeof import("vscode-oniguruma")} */
const oniguruma = require("vscode-oniguruma");
/** @type {typeof import("vscode-textmate")} */
const textmate = require("vscode-textmate");

/** @param {string} path */
const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");

await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => JSON.parse(read(`../syntaxes/${scope.split(".")[1]}.tmLanguage.json`)),
});

/**
 * The innermost scope of each coloured piece of a line.
 * @param {string} language
 * @param {string} line
 */
async function scopes(language, line) {
  const grammar = await registry.loadGrammar(`source.${language}`);
  assert.ok(grammar);
  const coloured = grammar.tokenizeLine(line, null).tokens.filter((it) => it.scopes.length > 1);
  return Object.fromEntries(
    coloured.map((it) => [line.slice(it.startIndex, it.endIndex), it.scopes.at(-1)]),
  );
}

test("every keyword of the lexer has a colour", async () => {
  const keywords = [...read("../../../crates/syntax/src/kind.rs").matchAll(/Kw = "(\w+)"/g)];
  assert.ok(keywords.length > 30);
  for (const [, word] of keywords) {
    assert.match((await scopes("maty", word))[word] ?? word, /^(keyword|storage|constant)\./);
  }
});

test("a send has a role and a label, even one that is a keyword", async () => {
  assert.deepEqual(await scopes("maty", "Server ! end('\"', 1.5) // \"done"), {
    Server: "entity.name.class.maty",
    "!": "keyword.operator.maty",
    end: "entity.name.tag.maty",
    "'\"'": "string.quoted.single.maty",
    1.5: "constant.numeric.maty",
    '// "done': "comment.line.double-slash.maty",
  });
});

test("the words of a protocol are keywords only there", async () => {
  const found = await scopes("maty", "protocol P(role A) { rec X { } m() from A; } let to = 1;");
  assert.equal(found.from, "keyword.control.maty");
  assert.equal(found.to, undefined);
});

test("Scribble has labels and the comments of nuScr", async () => {
  const found = await scopes("scribble", "(* from *) bid(int) from A to B;");
  assert.equal(found[" from "], "comment.block.scribble");
  assert.equal(found.bid, "entity.name.tag.scribble");
});
