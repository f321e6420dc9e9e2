-- Runs `maty lsp` for Maty and Scribble buffers: one server for each repository or lone folder.
-- `vim.g.maty_path` names the program if it is not on PATH.

-- The id of the server for each root.
local clients = {}
-- The root of the buffer that was entered last.
local latest

local function is_running(root)
  return clients[root] and vim.lsp.get_client_by_id(clients[root])
end

-- The root of a running server that `holds` accepts: of several, the outermost.
local function running_root(holds)
  local found
  for root in pairs(clients) do
    if holds(root) and is_running(root) and (not found or #root < #found) then
      found = root
    end
  end
  return found
end

local function repository_of(folder)
  local above, last = folder, nil
  while above ~= last do
    -- In a worktree or a submodule, `.git` is a file.
    if vim.fn.getftype(above .. "/.git") ~= "" then
      return above
    end
    above, last = vim.fn.fnamemodify(above, ":h"), above
  end
end

local function root_of(file)
  -- Only the server that wrote this copy of the prelude knows it for what it is.
  local is_prelude = file:find("[/\\]maty%-%w+[/\\]prelude%.maty$")
  if is_prelude and is_running(latest) then
    return latest
  end
  local function holds(root)
    return is_prelude or vim.startswith(file, vim.fn.fnamemodify(root, ":p"))
  end
  -- An outer server may skip the folder of an inner repository, and a rename would miss its files.
  local folder = vim.fn.fnamemodify(file, ":h")
  return repository_of(folder) or running_root(holds) or folder
end

local function attach(event)
  local file = vim.fn.fnamemodify(event.file, ":p")
  local root = root_of(file)
  vim.b[event.buf].maty_root, latest = root, root
  local config = { name = "maty", cmd = { vim.g.maty_path or "maty", "lsp" }, root_dir = root }
  if vim.lsp.start then
    clients[root] = vim.lsp.start(config, { bufnr = event.buf })
    return
  end
  -- Before version 0.8, Neovim neither reuses servers nor sets up completion.
  if not is_running(root) then
    clients[root] = vim.lsp.start_client(config)
  end
  if clients[root] then
    vim.lsp.buf_attach_client(event.buf, clients[root])
    vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
  end
end

local group = vim.api.nvim_create_augroup("maty", {})
vim.api.nvim_create_autocmd("BufEnter", {
  group = group,
  callback = function()
    latest = vim.b.maty_root or latest
  end,
})
vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = { "maty", "scribble" },
  callback = attach,
})
vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "maty",
  callback = function(event)
    local has_parser = #vim.api.nvim_get_runtime_file("parser/maty.*", false) > 0
    if has_parser and vim.fn.has("nvim-0.10") == 1 then
      vim.treesitter.start(event.buf, "maty")
    end
  end,
})
