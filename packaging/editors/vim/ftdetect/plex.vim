autocmd BufRead,BufNewFile *.plex set filetype=plex
