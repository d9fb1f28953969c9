-- Run by test_editors.py, in a Neovim that has calls.plex of the tutorial open. It writes what it sees to `seen`.
local seen = {}

local function wait(condition)
  assert(vim.wait(60000, condition, 20), "no answer in time")
end

local function ask(method, more)
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more or {})
  local _, reply = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000))
  return reply.result
end

local function here()
  return vim.fn.expand("%:t") .. ": " .. vim.trim(vim.fn.getline("."))
end

local function steps()
  wait(function()
    local _, client = next(vim.lsp.buf_get_clients(0))
    return client and client.initialized
  end)
  seen.colour = vim.fn.synIDattr(vim.fn.synID(2, 1, 1), "name")

  -- A line is typed in two goes, after characters of one, two and four bytes.
  local line = vim.fn.search("LINEP:ZONE = TZONE")
  vim.fn.append(line, "! å📞 ! LINEP:")
  vim.fn.cursor(line + 1, 1)
  seen.completions = vim.tbl_map(function(item)
    return item.label
  end, ask("completion", { position = { line = line, character = 14 } }))
  vim.cmd("normal! AZONK = 1;")
  wait(function()
    local found = vim.diagnostic.get(0)[1]
    return found and found.message:find("ZONK")
  end)
  local found = vim.diagnostic.get(0)[1]
  seen.marked = vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)
  vim.cmd("normal! dd")
  wait(function()
    return #vim.diagnostic.get(0) == 0
  end)

  vim.fn.search("SEND \\zsCHARGE")
  seen.hover = ask("hover").contents.value
  vim.o.hidden = true
  vim.cmd('execute "normal! \\<C-]>"')
  seen.there = here()
  vim.lsp.util.jump_to_location(ask("definition")[1], "utf-16")
  seen.back = here()
  vim.lsp.util.apply_workspace_edit(ask("rename", { newName = "BILL" }), "utf-16")
  vim.cmd("wall")
  seen.servers = #vim.lsp.get_active_clients()
end

seen.error = select(2, pcall(steps))
vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen")
vim.cmd("qall!")
