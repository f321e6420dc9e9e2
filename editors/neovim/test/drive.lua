-- Works on a small project through Neovim's own client and this plugin. See test/run.sh.

local PATIENCE_MS = 30000

local function wait(what, condition)
  assert(vim.wait(PATIENCE_MS, condition, 10), "waited in vain for " .. what)
end

local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

local function has(piece)
  return function()
    return text():find(piece, 1, true) ~= nil
  end
end

local function go_to(pattern)
  vim.cmd("normal! gg0")
  assert(vim.fn.search("\\V" .. pattern, "c") > 0, pattern .. " is not in\n" .. text())
end

local function wait_for_codes(codes)
  wait(vim.inspect(codes), function()
    local code = function(found)
      return found.code or found.user_data.lsp.code
    end
    return vim.deep_equal(vim.tbl_map(code, vim.diagnostic.get(0)), codes)
  end)
end

local function ask(method)
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  return select(2, next(vim.lsp.buf_request_sync(0, method, params, PATIENCE_MS))).result
end

local function act(title)
  vim.ui.select = function(actions, options, choose)
    for _, action in ipairs(actions) do
      if options.format_item(action):find(title, 1, true) then
        return choose(action)
      end
    end
  end
  vim.lsp.buf.code_action()
end

local PROTOCOL = {
  "module Ids;",
  "global protocol Ids(role Client, role Server) {",
  "  choice at Client { next() from Client to Server; id(int) from Server to Client; }",
  "  or { quit() from Client to Server; }",
  "}",
}

local steps = {}

local function step(name, work)
  table.insert(steps, { name = name, work = work })
end

step("an error stands at its word, after wide characters", function()
  vim.fn.writefile(PROTOCOL, "Ids.scr")
  vim.fn.writefile({
    'import "Ids.scr" { Ids };',
    'fn leave() -[Ids@Client]-> Unit { print("é😀"); Server ! quiet() }',
  }, "main.maty")
  vim.cmd("edit main.maty")
  wait_for_codes({ "session/wrong-label" })
  go_to("quiet")
  assert(vim.diagnostic.get(0)[1].col == vim.fn.col(".") - 1)
end)

step("completion offers the labels of the protocol", function()
  vim.cmd("normal! dt)x")
  local label = function(item)
    return item.label
  end
  assert(vim.deep_equal(vim.tbl_map(label, ask("textDocument/completion")), { "next", "quit" }))
  vim.cmd("normal! iquit()")
  wait_for_codes({})
end)

step("hover shows the session", function()
  go_to("print")
  assert(ask("textDocument/hover").contents.value:find("Server ! next()", 1, true))
end)

step("a label leads into the Scribble file", function()
  go_to("quit")
  vim.lsp.buf.definition()
  wait("the jump", has("global protocol"))
  assert(vim.fn.line(".") == 4 and vim.fn.expand("<cword>") == "quit")
end)

step("a rename changes both files", function()
  vim.lsp.buf.rename("stop")
  wait("the protocol to change", has("stop() from"))
  vim.cmd("silent write | bdelete | buffer main.maty")
  wait("the program to change", has("Server ! stop()"))
  wait_for_codes({})
end)

step("an action writes the skeleton of a role", function()
  go_to("Ids }")
  act("Ids@Server")
  wait("the skeleton", has("fn server() -[Ids@Server]-> Unit"))
  wait_for_codes({})
end)

step("a change on the disk is noticed, and a quick fix mends the handler", function()
  local protocol = vim.fn.readfile("Ids.scr")
  table.insert(protocol, #protocol, "  or { ping() from Client to Server; }")
  vim.fn.writefile(protocol, "Ids.scr")
  wait_for_codes({ "session/missing-branch" })
  go_to("handler")
  act("missing branches")
  wait("the branch", has("ping() => raise Todo"))
  wait_for_codes({})
end)

step("the buffer is formatted", function()
  vim.fn.append("$", "let   answer=42;")
  local format = vim.lsp.buf.format or vim.lsp.buf.formatting
  format()
  wait("the new layout", has("let answer = 42;"))
end)

local function servers()
  local all = vim.lsp.get_clients and vim.lsp.get_clients({ bufnr = 0 }) or vim.lsp.buf_get_clients(0)
  return vim.tbl_map(function(client)
    return client.id
  end, vim.tbl_values(all))
end

step("the prelude and a subfolder get the server that is running", function()
  local running = servers()
  vim.fn.append("$", "let size = length([1]);")
  go_to("length")
  vim.lsp.buf.definition()
  wait("the prelude", has("pub exception Todo"))
  assert(#running == 1 and vim.deep_equal(servers(), running))
  vim.fn.mkdir("sub")
  vim.fn.writefile({ "let x = y;" }, "sub/inner.maty")
  vim.cmd("edit sub/inner.maty")
  wait_for_codes({ "name/unknown" })
  assert(vim.deep_equal(servers(), running))
end)

step("the root of a worktree is where its `.git` file is, though an outer server runs", function()
  local outer = vim.fn.tempname()
  vim.fn.mkdir(outer .. "/.git", "p")
  vim.fn.mkdir(outer .. "/tree/src", "p")
  vim.fn.writefile({ "gitdir: ../.git/worktrees/tree" }, outer .. "/tree/.git")
  vim.cmd("edit " .. outer .. "/a.maty")
  assert(vim.b.maty_root == outer, vim.b.maty_root)
  vim.cmd("edit " .. outer .. "/tree/src/a.maty")
  assert(vim.b.maty_root == outer .. "/tree", vim.b.maty_root)
end)

local passed = 0
for _, it in ipairs(steps) do
  local is_fine, why = pcall(it.work)
  io.stdout:write(it.name, ": ", is_fine and "ok" or tostring(why) .. "\n" .. text(), "\n")
  if not is_fine then
    break
  end
  passed = passed + 1
end
io.stdout:write(("neovim: %d passed, %d failed\n"):format(passed, #steps - passed))
vim.cmd(passed == #steps and "quitall!" or "cquit!")
