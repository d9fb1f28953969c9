apz_layer(plex USES apz_cp apz_support)
