apz_layer(plex USES apz_object apz_support)
