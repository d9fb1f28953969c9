-- Attaches a PLEX-C buffer to `apz lsp` in Neovim 0.7 or later.
-- g:plex_server is the command as a list, and an empty list turns the server off.
local command = vim.g.plex_server or { "apz", "lsp" }
if #command == 0 or vim.fn.executable(command[1]) == 0 then
  return
end

-- One server does for all folders, since it finds each file's system by itself.
local config = { name = "apz", cmd = command }
if vim.lsp.start then
  vim.lsp.start(config, {
    reuse_client = function(client)
      return client.name == config.name
    end,
  })
else
  local running = vim.g.plex_client and vim.lsp.get_client_by_id(vim.g.plex_client)
  vim.g.plex_client = running and running.id or vim.lsp.start_client(config)
  vim.lsp.buf_attach_client(0, vim.g.plex_client)
  -- Later versions set these by themselves.
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
  vim.bo.tagfunc = "v:lua.vim.lsp.tagfunc"
end
