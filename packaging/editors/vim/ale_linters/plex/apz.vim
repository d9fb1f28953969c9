" Makes `apz lsp` known to ALE, a plugin that gives Vim a client for language servers.
" g:plex_server is the command as a list. Neovim has a client of its own, which ftplugin/plex.lua starts.
let s:command = get(g:, 'plex_server', ['apz', 'lsp'])
if has('nvim') || empty(s:command)
  finish
endif

call ale#linter#Define('plex', {
\   'name': 'apz',
\   'lsp': 'stdio',
\   'executable': s:command[0],
\   'command': join(map(copy(s:command), 'ale#Escape(v:val)')),
\   'project_root': {buffer -> expand('#' . buffer . ':p:h')},
\})
