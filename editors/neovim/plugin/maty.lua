-- Runs `maty lsp` for Maty and Scribble buffers: one server for each repository or lone folder.
-- `vim.g.maty_path` names the program if it is not on PATH.

local clients = {}

local function root_of(file)
  local folder = vim.fn.fnamemodify(file, ":p:h")
  local repository = vim.fn.finddir(".git", vim.fn.escape(folder, " ,") .. ";")
  return repository == "" and folder or vim.fn.fnamemodify(repository, ":p:h:h")
end

local function attach(event)
  local root = root_of(event.file)
  local config = { name = "maty", cmd = { vim.g.maty_path or "maty", "lsp" }, root_dir = root }
  if vim.lsp.start then
    vim.lsp.start(config, { bufnr = event.buf })
    return
  end
  -- Before version 0.8, Neovim neither reuses servers nor sets up completion.
  if not (clients[root] and vim.lsp.get_client_by_id(clients[root])) then
    clients[root] = vim.lsp.start_client(config)
  end
  if clients[root] then
    vim.lsp.buf_attach_client(event.buf, clients[root])
    vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
  end
end

vim.api.nvim_create_autocmd("FileType", {
  group = vim.api.nvim_create_augroup("maty", {}),
  pattern = { "maty", "scribble" },
  callback = attach,
})
